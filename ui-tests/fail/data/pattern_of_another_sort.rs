use sbp_runtime::prelude::*;

#[derive(Clone, Debug, PartialEq, Sort)]
enum Command {
    Stop,
    Dim(u8),
}

scenario!(
    static command: Option<Command>;

    fn example() {
        yield must(match command {
            Command::Stop => false,
            _ => true,
        });
    }
);

fn main() {}
