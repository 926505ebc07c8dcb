//! The shape of what formulas take and return, as the writer of WGSL sees it.

/// What the writer is told of a function marked `#[formula]`.
#[derive(Clone, Copy)]
pub struct Signature<'a> {
    pub name: &'a str,
    pub arguments: &'a [&'a str],
    pub comment: &'a str,
}

/// A value, taken apart into the symbols that it holds.
#[derive(Clone, Debug, PartialEq)]
pub enum Tree {
    /// Plain Rust data, such as a `bool` or an `f64`. It is known while the WGSL is written, and has no place in it.
    Known,
    /// The number of a symbol.
    Symbol(usize),
    Structure(&'static str, Vec<(&'static str, Tree)>),
    Array(Vec<Tree>),
    /// The arguments of a formula, or the variables of a loop.
    Tuple(Vec<Tree>),
}

impl Tree {
    pub fn member(&self, index: usize) -> &Self {
        match self {
            Self::Structure(_, members) => &members[index].1,
            Self::Array(members) | Self::Tuple(members) => &members[index],
            Self::Known | Self::Symbol(_) => unreachable!("only the tree of a compound value is taken apart"),
        }
    }
}

/// Anything that a formula may take, return or name. A structure derives it, and plain data needs neither method.
pub trait Traced: Copy {
    fn tree(self) -> Tree {
        Tree::Known
    }

    /// The same value with the symbols of `tree`, which has the shape of its own.
    fn rebuilt(self, _tree: &Tree) -> Self {
        self
    }
}

impl Traced for f64 {}

impl Traced for bool {}

impl<T: Traced> Traced for Option<T> {
    fn tree(self) -> Tree {
        self.map_or(Tree::Known, T::tree)
    }

    fn rebuilt(self, tree: &Tree) -> Self {
        self.map(|value| value.rebuilt(tree))
    }
}

impl<T: Traced, const N: usize> Traced for [T; N] {
    fn tree(self) -> Tree {
        Tree::Array(self.map(T::tree).into())
    }

    fn rebuilt(self, tree: &Tree) -> Self {
        std::array::from_fn(|index| self[index].rebuilt(tree.member(index)))
    }
}

macro_rules! traced_tuples {
    ($(($($member:ident $index:tt),+))*) => {$(
        impl<$($member: Traced),+> Traced for ($($member,)+) {
            fn tree(self) -> Tree {
                Tree::Tuple(vec![$(self.$index.tree()),+])
            }

            fn rebuilt(self, tree: &Tree) -> Self {
                ($(self.$index.rebuilt(tree.member($index)),)+)
            }
        }
    )*};
}

traced_tuples! {
    (A 0)
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
}
