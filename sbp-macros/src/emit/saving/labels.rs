//! The values in `label(…)`, whose types only the code that advances the states can name.

use proc_macro2::TokenStream;
use quote::ToTokens;
use syn::{Expr, Ident};

use crate::emit::code;
use crate::lower::hidden;
use crate::syntax::{LabelKind, Scenario, mentions};

fn witness(place: usize) -> Ident {
    hidden(&format!("__label{place}"))
}

/// The value of each `label(…)`, in the order of the source.
pub fn label_values(scenario: &Scenario) -> impl Iterator<Item = &Expr> {
    let labels = scenario.yields.iter().flat_map(|site| &site.labels);
    let own = labels.filter(|it| it.kind == Some(LabelKind::Custom));
    own.filter_map(|label| label.arguments.first())
}

/// Whether the labels' types can be tied to witnesses. A label that `cfg` removes would leave its
/// type open.
fn can_tie(scenario: &Scenario) -> bool {
    mentions(scenario.body.to_token_stream(), &["cfg"]).is_none()
}

pub fn tie_labels(scenario: &Scenario) -> Scenario {
    let mut tied = scenario.clone();
    let labels = tied.yields.iter_mut().flat_map(|site| &mut site.labels);
    let own = labels.filter(|it| it.kind == Some(LabelKind::Custom) && can_tie(scenario));
    for (place, value) in own
        .filter_map(|label| label.arguments.first_mut())
        .enumerate()
    {
        let witness = witness(place);
        *value = Expr::Verbatim(code!(__sbp::saving::tie(&#witness, #value)));
    }
    tied
}

/// Wraps the code that advances the states, so that it reports the labels' types. That code gets to
/// its end only if it finds no state to run.
pub fn label_types(scenario: &Scenario, advance: TokenStream) -> TokenStream {
    let count = if can_tie(scenario) {
        label_values(scenario).count()
    } else {
        0
    };
    let witnesses: Vec<_> = (0..count).map(witness).collect();
    let idle = (count > 0).then(|| code!(__resumption.go_on();));
    code! {
        #(let #witnesses = __sbp::TypeOf::unknown();)*
        #advance
        #(__sbp::saving::offer_label(&#witnesses, |__it| __it.codec());)*
        #idle
    }
}
