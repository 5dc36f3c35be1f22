//! The types that a generator can hold, as words.

use naga::{ArraySize, Handle, Module, Scalar, ScalarKind, Type, TypeInner};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Unsigned,
    Signed,
    Float,
    Bool,
    /// These two take two words, the low one first.
    Unsigned64,
    Signed64,
}

/// Its words follow each other with no gaps.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shape {
    Scalar(Kind),
    Vector(usize, Kind),
    Array(usize, Box<Shape>),
    Struct(Vec<(String, Shape)>),
}

/// Structs of structs could otherwise have more members than memory holds.
const MOST_PARTS: usize = 4096;

/// What cannot be evaluated, by its name.
pub(super) type Unsupported = &'static str;

impl Kind {
    pub(super) fn of(scalar: Scalar) -> Result<Self, Unsupported> {
        match (scalar.kind, scalar.width) {
            (ScalarKind::Bool, _) => Ok(Self::Bool),
            (ScalarKind::Uint, 4) => Ok(Self::Unsigned),
            (ScalarKind::Sint, 4) => Ok(Self::Signed),
            (ScalarKind::Float, 4) => Ok(Self::Float),
            (ScalarKind::Uint, 8) => Ok(Self::Unsigned64),
            (ScalarKind::Sint, 8) => Ok(Self::Signed64),
            _ => Err("a float of other than 32 bits, or an integer of other than 32 or 64"),
        }
    }

    pub fn words(self) -> usize {
        if matches!(self, Self::Unsigned64 | Self::Signed64) { 2 } else { 1 }
    }
}

impl Shape {
    pub(super) fn of_type(module: &Module, ty: Handle<Type>) -> Result<Self, Unsupported> {
        Self::of(module, &module.types[ty].inner)
    }

    /// For a pointer, that of what it points to.
    pub(super) fn of(module: &Module, inner: &TypeInner) -> Result<Self, Unsupported> {
        Self::counting(module, inner, &mut 0)
    }

    fn counting(module: &Module, inner: &TypeInner, parts: &mut usize) -> Result<Self, Unsupported> {
        *parts += 1;
        let is_too_large = *parts > MOST_PARTS;
        let mut part = |ty: Handle<Type>| Self::counting(module, &module.types[ty].inner, parts);
        Ok(match *inner {
            _ if is_too_large => return Err("a type of so many parts"),
            TypeInner::Scalar(scalar) | TypeInner::ValuePointer { size: None, scalar, .. } => {
                Self::Scalar(Kind::of(scalar)?)
            }
            TypeInner::Vector { size, scalar } | TypeInner::ValuePointer { size: Some(size), scalar, .. } => {
                Self::Vector(size as usize, Kind::of(scalar)?)
            }
            TypeInner::Pointer { base, .. } => part(base)?,
            TypeInner::Array { base, size: ArraySize::Constant(length), .. } => {
                Self::Array(length.get() as usize, part(base)?.into())
            }
            TypeInner::Struct { ref members, .. } => {
                let members = members
                    .iter()
                    .map(|member| Ok((member.name.clone().unwrap_or_default(), part(member.ty)?)));
                Self::Struct(members.collect::<Result<_, Unsupported>>()?)
            }
            TypeInner::Matrix { .. } => return Err("a matrix"),
            TypeInner::Atomic(_) => return Err("an atomic"),
            _ => return Err("a texture, or an array without a fixed length"),
        })
    }

    pub fn words(&self) -> usize {
        match self {
            Self::Scalar(kind) => kind.words(),
            Self::Vector(length, kind) => length * kind.words(),
            Self::Array(length, element) => length.saturating_mul(element.words()),
            Self::Struct(members) => {
                members.iter().map(|(_, member)| member.words()).fold(0, usize::saturating_add)
            }
        }
    }

    /// How many elements an index can reach.
    pub(super) fn length(&self) -> usize {
        match self {
            Self::Scalar(_) => 1,
            Self::Vector(length, _) | Self::Array(length, _) => *length,
            Self::Struct(members) => members.len(),
        }
    }

    /// The words before this element or member, and its own.
    pub(super) fn part(&self, index: usize) -> (usize, usize) {
        match self {
            Self::Struct(members) => {
                (members[..index].iter().map(|(_, member)| member.words()).sum(), members[index].1.words())
            }
            _ => (index * (self.words() / self.length()), self.words() / self.length()),
        }
    }
}
