use sbp_runtime::prelude::*;

scenario!(
    #[range(9..=0)]
    static level: Int;
    static hot: Bool = true;

    fn first() {
        yield reqest(hot);
        yield must(level = 3);
        let laps: u32 = "three";
    }

    fn second() {
        if hot {
            yield must(levle > 0);
        }
        yield may(hot && !hot);
    }

    fn third() {
        yield must(level + 1);
    }
);

fn main() {}
