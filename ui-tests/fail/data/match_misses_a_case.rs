use sbp_runtime::prelude::*;

#[derive(Clone, Debug, PartialEq, Sort)]
enum Command {
    Stop,
    Dim(u8),
}

scenario!(
    static command: Command;

    fn example() {
        yield must(match command {
            Command::Dim(1..) => false,
            Command::Stop => true,
        });
    }
);

fn main() {}
