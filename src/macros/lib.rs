//! The attributes that let a formula of gjfr be written out as WGSL, with its names and its comment.
//!
//! They are for `gjfr_core::physics`, whose paths they use. They add nothing to the code that computes with numbers.

use proc_macro::TokenStream;
use quote::{format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{
    Attribute, Block, Data, DeriveInput, Expr, ExprCall, ExprMethodCall, FnArg, Ident, ItemFn, Pat, PatIdent, Stmt,
};
use syn::{parse_macro_input, parse_quote};

/// Marks a function over `V: Arithmetic` as a formula: it is always inlined into the CPU's kernels, and becomes a function
/// of the same name in WGSL.
///
/// A method gives its receiver a name, as in `#[formula(sensor)]`, which also starts its name in WGSL.
#[proc_macro_attribute]
pub fn formula(receiver: TokenStream, item: TokenStream) -> TokenStream {
    let (receiver, mut function) = (parse_macro_input!(receiver as Option<Ident>), parse_macro_input!(item as ItemFn));
    InlineClosures.visit_block_mut(&mut function.block);
    let ItemFn { attrs, vis, sig, block } = function;

    let (mut names, mut arguments, mut patterns) = (Vec::new(), Vec::new(), Vec::new());
    for input in &sig.inputs {
        let (name, argument, mutability) = match (input, &receiver) {
            (FnArg::Receiver(_), Some(name)) => (name, quote!(self), None),
            (FnArg::Typed(typed), _) if matches!(*typed.pat, Pat::Ident(_)) => {
                let Pat::Ident(PatIdent { ident, mutability, .. }) = &*typed.pat else { unreachable!() };
                (ident, quote!(#ident), *mutability)
            }
            _ => return syn::Error::new_spanned(input, "a formula's arguments need names").into_compile_error().into(),
        };
        names.push(name.to_string());
        arguments.push(argument);
        patterns.push(quote!(#mutability #name));
    }
    let name =
        receiver.as_ref().map_or(sig.ident.clone(), |receiver| format_ident!("{receiver}_{}", sig.ident)).to_string();
    let (comment, mut traced, statements) = (comment(&attrs), (*block).clone(), &block.stmts);
    NameValues { receiver }.visit_block_mut(&mut traced);
    quote! {
        #(#attrs)*
        #[inline(always)]
        #vis #sig {
            if const { V::WRITES_CODE } {
                let signature = crate::physics::Signature { name: #name, arguments: &[#(#names),*], comment: #comment };
                return V::call(signature, (#(#arguments,)*), |(#(#patterns,)*)| #traced);
            }
            #(#statements)*
        }
    }
    .into()
}

/// The text of the doc comment.
fn comment(attributes: &[Attribute]) -> String {
    let line = |attribute: &Attribute| match &attribute.meta.require_name_value().ok()?.value {
        Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. }) => Some(text.value() + "\n"),
        _ => None,
    };
    attributes.iter().filter(|attribute| attribute.path().is_ident("doc")).filter_map(line).collect()
}

/// Inlines the closures that are passed as arguments, since only inlined code has the kernel's instruction set.
struct InlineClosures;

impl VisitMut for InlineClosures {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        if let Expr::Call(ExprCall { args, .. }) | Expr::MethodCall(ExprMethodCall { args, .. }) = expression {
            for argument in args {
                if let Expr::Closure(closure) = argument {
                    closure.attrs.push(parse_quote!(#[inline(always)]));
                }
            }
        }
        visit_mut::visit_expr_mut(self, expression);
    }
}

/// Follows each `let` by a call that tells the writer the names, and replaces `self` by the receiver's name.
struct NameValues {
    receiver: Option<Ident>,
}

impl VisitMut for NameValues {
    fn visit_block_mut(&mut self, block: &mut Block) {
        visit_mut::visit_block_mut(self, block);
        for mut statement in std::mem::take(&mut block.stmts) {
            let mut bindings = Bindings(Vec::new());
            if let Stmt::Local(local) = &mut statement {
                bindings.visit_pat_mut(&mut local.pat);
            }
            block.stmts.push(statement);
            block.stmts.extend(bindings.0.iter().map(|name| parse_quote!(V::name(stringify!(#name), #name);)));
        }
    }

    fn visit_ident_mut(&mut self, ident: &mut Ident) {
        if let Some(receiver) = self.receiver.as_ref().filter(|_| ident == "self") {
            ident.clone_from(receiver);
        }
    }
}

/// Collects the names that a pattern binds.
struct Bindings(Vec<Ident>);

impl VisitMut for Bindings {
    fn visit_pat_ident_mut(&mut self, pattern: &mut PatIdent) {
        self.0.push(pattern.ident.clone());
    }
}

/// Lets formulas take and return a structure, which becomes one of the same name in WGSL.
#[proc_macro_derive(Traced)]
pub fn derive_traced(item: TokenStream) -> TokenStream {
    let DeriveInput { ident, mut generics, data, .. } = parse_macro_input!(item as DeriveInput);
    let Data::Struct(syn::DataStruct { fields: syn::Fields::Named(fields), .. }) = data else {
        return syn::Error::new_spanned(ident, "it must be a structure with named fields").into_compile_error().into();
    };
    let (members, indices): (Vec<_>, Vec<_>) = fields.named.iter().map(|field| &field.ident).zip(0usize..).unzip();
    generics.type_params_mut().for_each(|parameter| parameter.bounds.push(parse_quote!(crate::physics::Traced)));
    let (parameters, arguments, _) = generics.split_for_impl();
    quote! {
        impl #parameters crate::physics::Traced for #ident #arguments {
            fn tree(self) -> crate::physics::Tree {
                let members = vec![#((stringify!(#members), crate::physics::Traced::tree(self.#members))),*];
                crate::physics::Tree::Structure(stringify!(#ident), members)
            }

            fn rebuilt(self, tree: &crate::physics::Tree) -> Self {
                Self { #(#members: crate::physics::Traced::rebuilt(self.#members, tree.member(#indices))),* }
            }
        }
    }
    .into()
}
