use sbp_runtime::prelude::*;

scenario!(
    fn peek(name: Option<String>) {
        if let Some(first) = name.as_deref() {
            yield wait_for(true);
            println!("{first}");
        }
        yield wait_for(true);
        drop(name);
    }
);

fn main() {}
