//! Registers formulas that a case can choose between.

/// Declares an enum with a variant for each of some functions, and a method that calls the chosen one.
///
/// A variant's name in kebab case is its name in a case file, and the first is the default. The signature
/// may use the type `V: Arithmetic`.
macro_rules! choice_of_function {
    (
        $(#[$documentation:meta])*
        enum $name:ident { $($variant:ident => $function:ident,)* }
        fn $method:ident $(<const $size:ident: usize>)? ($($argument:ident: $kind:ty),*) -> $result:ty;
    ) => {
        $(#[$documentation])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, strum::Display, strum::VariantArray)]
        #[strum(serialize_all = "kebab-case")]
        pub enum $name {
            $($variant,)*
        }

        impl Default for $name {
            fn default() -> Self {
                <Self as strum::VariantArray>::VARIANTS[0]
            }
        }

        impl $name {
            #[inline(always)]
            pub fn $method<V: Arithmetic $(, const $size: usize)?>(self, $($argument: $kind),*) -> $result {
                choice_of_function!(@call self, ($($argument),*), $($variant => $function,)*)
            }
        }
    };
    (@call $chosen:ident, $arguments:tt, $($variant:ident => $function:ident,)*) => {
        match $chosen {
            $(Self::$variant => $function $arguments,)*
        }
    };
}
