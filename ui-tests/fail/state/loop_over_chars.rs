use sbp_runtime::prelude::*;

scenario!(
    static key: Int;

    fn spell(word: String) {
        for letter in word.chars() {
            yield request(key == letter as i64);
        }
    }
);

fn main() {}
