//! The struct or enum under `#[derive(Sort)]`.

use syn::ext::IdentExt;
use syn::{Attribute, Data, DeriveInput, Expr, Fields, Ident, Member, Type, Visibility};

use super::variable::add_range;
use crate::diagnostics::Errors;

pub struct Derived {
    pub item: DeriveInput,
    /// A struct has one, and a union none.
    pub cases: Vec<Case>,
}

pub struct Case {
    /// `None` for a struct.
    pub variant: Option<Ident>,
    pub fields: Vec<Field>,
}

pub struct Field {
    pub vis: Visibility,
    pub member: Member,
    pub sort: Type,
    pub range: Option<Expr>,
}

impl Derived {
    pub fn read(item: DeriveInput, errors: &mut Errors) -> Self {
        refuse_range(&item.attrs, errors);
        let cases = match &item.data {
            Data::Struct(data) => vec![Case::read(None, &data.fields, errors)],
            Data::Enum(data) => (data.variants.iter())
                .map(|variant| {
                    refuse_range(&variant.attrs, errors);
                    Case::read(Some(&variant.ident), &variant.fields, errors)
                })
                .collect(),
            Data::Union(_) => Vec::new(),
        };
        Self { item, cases }
    }

    /// The fields, if it is a struct.
    pub fn as_struct(&self) -> Option<&[Field]> {
        matches!(self.item.data, Data::Struct(_)).then(|| &self.cases[0].fields[..])
    }
}

fn refuse_range(attrs: &[Attribute], errors: &mut Errors) {
    for attr in attrs.iter().filter(|attr| attr.path().is_ident("range")) {
        let help = "put it before the field's name, or in a tuple before its type";
        errors.report(attr, "a range belongs on a field", help);
    }
}

impl Case {
    fn read(variant: Option<&Ident>, fields: &Fields, errors: &mut Errors) -> Self {
        let fields = fields
            .iter()
            .zip(fields.members())
            .map(|(written, member)| {
                let mut field = Field {
                    vis: written.vis.clone(),
                    member,
                    sort: written.ty.clone(),
                    range: None,
                };
                let name = field.name();
                for attr in (written.attrs.iter()).filter(|attr| attr.path().is_ident("range")) {
                    add_range(&mut field.range, attr, &name, errors);
                }
                field
            });
        Self {
            variant: variant.cloned(),
            fields: fields.collect(),
        }
    }
}

impl Field {
    pub fn name(&self) -> String {
        member_name(&self.member)
    }
}

pub(super) fn member_name(member: &Member) -> String {
    match member {
        Member::Named(name) => name.unraw().to_string(),
        Member::Unnamed(position) => position.index.to_string(),
    }
}
