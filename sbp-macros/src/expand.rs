//! Each macro, as the list of its stages.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use crate::check::{Declared, Names};
use crate::diagnostics::Errors;
use crate::emit::{Runtime, View};
use crate::syntax::grouping::make_visible;
use crate::syntax::recover::Recovery;
use crate::syntax::{Item, Scenario, Siblings};
use crate::{audit, check, emit, lower, syntax};

pub fn scenarios(input: TokenStream, runtime: &Runtime) -> TokenStream {
    if let Err(too_deep) = syntax::depth::check(&input) {
        return too_deep.into_token_stream();
    }
    let mut items = syntax::parse(make_visible(input));
    for (item, errors) in &mut items {
        if let Item::Variable(variable) = item {
            check::check_variable(variable, errors);
        }
    }
    let (mut items, errors): (Vec<_>, Vec<_>) = items.into_iter().unzip();
    introduce(&mut items);
    let declared: Declared = items.iter().filter_map(Item::as_variable).collect();
    let expand = |(item, errors): (&Item, Errors)| match item {
        Item::Variable(variable) => emit::variable(variable, &errors, runtime),
        Item::Scenario(written) => scenario(written, &declared, errors, runtime),
        Item::Rust(item) => {
            syntax::with_inner_scenarios(item.clone(), &|it| scenarios(it, runtime))
        }
        Item::Unreadable => errors.into_token_stream(),
    };
    items.iter().zip(errors).map(expand).collect()
}

/// Tells each scenario what is declared beside it.
fn introduce(items: &mut [Item]) {
    let mut siblings = Siblings::default();
    for item in &*items {
        match item {
            Item::Variable(variable) => siblings.variables.push(variable.name.clone()),
            Item::Scenario(it) if it.is_generic() && it.output.is_none() => {
                siblings.generic.push(it.signature.ident.clone());
            }
            _ => {}
        }
    }
    let siblings = std::rc::Rc::new(siblings);
    for item in items {
        if let Item::Scenario(scenario) = item {
            scenario.siblings = siblings.clone();
        }
    }
}

fn scenario(
    written: &Scenario,
    declared: &Declared,
    mut errors: Errors,
    runtime: &Runtime,
) -> TokenStream {
    let mut scenario = written.clone();
    let names = Names::of(&mut scenario, declared);
    let for_editor = emit::fallback(
        lower::desugar_for_editor(written.clone(), &names),
        View::Editor,
    );

    check::check_scenario(&mut scenario, &names, &mut errors);
    scenario.is_garbled |= names.has_sortless_variable;
    let mut warnings = audit::warn_of_syntax(&scenario);
    warnings.extend(audit::warn_of_printed_variables(&scenario, &names));
    check::imply_clone(&mut scenario.signature);
    check::probe_equalities(&mut scenario, &names);
    lower::desugar(&mut scenario, &names);

    let (mut machine, is_listed) = (None, runtime.lists(&scenario));
    if errors.is_empty() && !scenario.is_garbled {
        let plan = lower::plan(&scenario);
        audit::check_kept_locals(&scenario, &plan, &mut errors);
        warnings.extend(audit::warn_of_yields_that_never_resume(&scenario, &plan));
        machine = errors
            .is_empty()
            .then(|| emit::machine(&scenario, &plan, &warnings, is_listed, runtime));
    }
    let is_listed = is_listed && machine.is_some();
    let for_compiler = machine.unwrap_or_else(|| emit::fallback(scenario.clone(), View::Compiler));
    emit::function(
        &scenario,
        for_editor,
        &errors,
        for_compiler,
        is_listed,
        runtime,
    )
}

pub fn formula(input: TokenStream, runtime: &Runtime) -> TokenStream {
    if let Err(too_deep) = syntax::depth::check(&input) {
        return quote!({ #too_deep });
    }
    let mut errors = Errors::default();
    let input = make_visible(input);
    let mut recovery = Recovery::new(&mut errors);
    let (written, is_garbled) = (recovery.expression(input), recovery.is_garbled);
    let mut checked = written
        .clone()
        .filter(|_| !is_garbled)
        .unwrap_or_else(syntax::reported);
    check::check_formula(&mut checked, &mut errors);
    emit::standalone_formula(written.as_ref(), &checked, &errors, runtime)
}

pub fn sort(input: TokenStream, runtime: &Runtime) -> TokenStream {
    match syn::parse2(make_visible(input)) {
        Ok(item) => {
            let mut errors = Errors::default();
            let mut sort = syntax::Derived::read(item, &mut errors);
            check::check_derived(&mut sort, &mut errors);
            emit::sort(&sort, &errors, runtime)
        }
        Err(error) => error.into_compile_error(),
    }
}
