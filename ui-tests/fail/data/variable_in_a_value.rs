use sbp_runtime::prelude::*;

#[derive(Clone, Debug, PartialEq, Sort)]
enum Command {
    Stop,
    Dim(u8),
}

scenario!(
    static command: Option<Command>;
    static level: u8;

    fn example() {
        yield request(command == Some(Command::Dim(level)));
    }
);

fn main() {}
