use sbp_runtime::prelude::*;

scenario!(
    fn pry() {
        yield request(ui_tests::alarm && ui_tests::secret == 3);
    }
);

fn main() {}
