use sbp_runtime::prelude::*;

scenario!(
    fn peek(name: Option<String>) {
        if let Some(name) = &name {
            yield wait_for(true);
            println!("{name}");
        }
    }
);

fn main() {}
