//! C's types as gcc has them on x86.

mod layout;
mod name;
mod quirk;
mod vector;

use std::sync::Arc;

use haltiff_graph::{DataModel, FloatType, IntType, Scalar};

/// An index into the objects of a unit. The type of a variable-length array names the one with its size.
/// Objects are numbered in the order of their declarations.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ObjectId(pub usize);

pub use layout::{BitField, Field, Layout, Member, Packing};
pub use quirk::{COMPLEX, Quirk};
pub use vector::VECTOR;

#[derive(Debug, Clone)]
pub struct Type {
    pub shape: Shape,
    pub constant: bool,
    pub volatile: bool,
    /// Set by an attribute on a typedef.
    pub alignment: Option<u32>,
    pub quirk: Option<Quirk>,
}

#[derive(Debug, Clone)]
pub enum Shape {
    Void,
    Integer(Integer),
    Float(FloatType),
    Pointer(Arc<Type>),
    Array(Arc<Type>, Length),
    Function(Arc<Signature>),
    Record(RecordId),
    /// A type that is not modelled, such as "a vector type".
    Opaque(&'static str),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Integer {
    pub rank: Rank,
    pub int: IntType,
    pub variety: Variety,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Bool,
    Char,
    Short,
    Int,
    Long,
    LongLong,
    Int128,
}

/// Tells apart types with the same values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Variety {
    Standard,
    PlainChar,
    Enumeration(u32),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Length {
    Unknown,
    Fixed(u64),
    /// The hidden variable that holds the number of elements.
    Variable(ObjectId),
}

#[derive(Debug)]
pub struct Signature {
    pub returns: Type,
    /// `None` without a prototype.
    pub parameters: Option<Vec<Type>>,
    pub variadic: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct RecordId(usize);

/// A struct or a union.
#[derive(Debug)]
pub struct Record {
    pub tag: Option<String>,
    /// The first typedef of one that has no tag.
    pub alias: Option<String>,
    pub union: bool,
    pub layout: Option<Arc<Layout>>,
    /// Why it has no layout although it is defined.
    pub opaque: Option<&'static str>,
    /// A vector is held as a record whose one member is the array of its elements.
    pub is_vector: bool,
}

impl From<Shape> for Type {
    fn from(shape: Shape) -> Self {
        Self { shape, constant: false, volatile: false, alignment: None, quirk: None }
    }
}

impl From<Integer> for Type {
    fn from(integer: Integer) -> Self {
        Shape::Integer(integer).into()
    }
}

impl Integer {
    pub const INT: Self = Self { rank: Rank::Int, int: IntType::INT, variety: Variety::Standard };
    pub const CHAR: Self =
        Self { rank: Rank::Char, int: IntType { bits: 8, signed: true }, variety: Variety::PlainChar };

    pub fn promoted(self) -> Self {
        if self.int.bits < 32 { Self::INT } else { Self { variety: Variety::Standard, ..self } }
    }

    /// The usual arithmetic conversions.
    pub fn common(self, other: Self) -> Self {
        let (a, b) = (self.promoted(), other.promoted());
        let wider = if (a.int.bits, a.rank) >= (b.int.bits, b.rank) { a } else { b };
        let signed = if a.int.bits == b.int.bits { a.int.signed && b.int.signed } else { wider.int.signed };
        Self { int: IntType { signed, ..wider.int }, ..wider }
    }
}

impl Type {
    pub fn int() -> Self {
        Integer::INT.into()
    }

    pub fn void() -> Self {
        Shape::Void.into()
    }

    pub fn pointer(self) -> Self {
        Shape::Pointer(Arc::new(self)).into()
    }

    pub fn array(self, length: Length) -> Self {
        Shape::Array(Arc::new(self), length).into()
    }

    pub fn unqualified(&self) -> Self {
        Self {
            quirk: self.quirk.filter(|quirk| !matches!(quirk, Quirk::Atomic | Quirk::Restrict)),
            ..self.shape.clone().into()
        }
    }

    /// As [`Self::unqualified`], for the elements of an array too.
    pub fn without_qualifiers(&self) -> Self {
        match &self.shape {
            Shape::Array(element, length) => {
                let element = Self { quirk: element.quirk, ..element.without_qualifiers() };
                Self { quirk: self.quirk, ..element.array(*length) }
            }
            _ => self.unqualified(),
        }
    }

    /// The type of the value of a bit-field.
    pub fn bit_field(declared: Integer, width: u8) -> Self {
        let int = IntType { bits: width, signed: declared.int.signed };
        let promoted = match width {
            _ if width == declared.int.bits => return declared.into(),
            ..32 => Integer::INT,
            32 => Integer { int, ..Integer::INT },
            _ => Integer { int, ..declared },
        };
        Self::from(promoted).with_quirk(Quirk::BitField)
    }

    /// The type with more qualifiers. An array shares them with its elements.
    pub fn qualified(mut self, constant: bool, volatile: bool) -> Self {
        if let (Shape::Array(element, _), true) = (&mut self.shape, constant || volatile) {
            *element = Arc::new(Type::clone(element).qualified(constant, volatile));
        }
        Self { constant: self.constant || constant, volatile: self.volatile || volatile, ..self }
    }

    pub fn integer(&self) -> Option<Integer> {
        if let Shape::Integer(integer) = self.shape { Some(integer) } else { None }
    }

    pub fn pointee(&self) -> Option<&Type> {
        if let Shape::Pointer(pointee) = &self.shape { Some(pointee) } else { None }
    }

    pub fn signature(&self) -> Option<&Arc<Signature>> {
        if let Shape::Function(signature) = &self.shape { Some(signature) } else { None }
    }

    pub fn is_void(&self) -> bool {
        matches!(self.shape, Shape::Void)
    }

    pub fn is_record(&self) -> bool {
        matches!(self.shape, Shape::Record(_))
    }

    pub fn is_arithmetic(&self) -> bool {
        matches!(self.shape, Shape::Integer(_) | Shape::Float(_))
    }

    pub fn has_variable_size(&self) -> bool {
        matches!(&self.shape, Shape::Array(element, length)
            if matches!(length, Length::Variable(_)) || element.has_variable_size())
    }

    pub fn is_variably_modified(&self) -> bool {
        self.is_variable_for_gcc()
            || matches!(&self.shape, Shape::Pointer(inner) | Shape::Array(inner, _) if inner.is_variably_modified())
    }

    pub fn scalar(&self) -> Option<Scalar> {
        match self.shape {
            Shape::Integer(integer) => Some(Scalar::Int(integer.int)),
            Shape::Float(float) => Some(Scalar::Float(float)),
            Shape::Pointer(_) => Some(Scalar::Pointer),
            Shape::Void | Shape::Array(..) | Shape::Function(_) | Shape::Record(_) | Shape::Opaque(_) => None,
        }
    }

    /// Whether the types are compatible, apart from their own qualifiers.
    pub fn matches(&self, other: &Self) -> bool {
        let inner = |a: &Arc<Type>, b: &Arc<Type>| {
            Arc::ptr_eq(a, b) || ((a.constant, a.volatile) == (b.constant, b.volatile) && a.matches(b))
        };
        match (&self.shape, &other.shape) {
            (Shape::Void, Shape::Void) => true,
            (Shape::Integer(a), Shape::Integer(b)) => match (a.variety, b.variety) {
                (Variety::Enumeration(_), Variety::Standard)
                | (Variety::Standard, Variety::Enumeration(_)) => (a.rank, a.int) == (b.rank, b.int),
                _ => a == b,
            },
            (Shape::Float(a), Shape::Float(b)) => a == b,
            (Shape::Pointer(a), Shape::Pointer(b)) => inner(a, b),
            (Shape::Array(a, Length::Fixed(m)), Shape::Array(b, Length::Fixed(n))) => m == n && inner(a, b),
            (Shape::Array(a, _), Shape::Array(b, _)) => inner(a, b),
            (Shape::Function(a), Shape::Function(b)) => Arc::ptr_eq(a, b) || a.matches(b),
            (Shape::Record(a), Shape::Record(b)) => a == b,
            (Shape::Opaque(a), Shape::Opaque(b)) => a == b,
            _ => false,
        }
    }
}

impl Signature {
    pub fn matches(&self, other: &Self) -> bool {
        self.returns.matches(&other.returns)
            && self.parameters.as_ref().zip(other.parameters.as_ref()).is_none_or(|(a, b)| {
                self.variadic == other.variadic
                    && a.len() == b.len()
                    && a.iter().zip(b).all(|(a, b)| a.matches(b))
            })
    }
}

/// The records of a program, and everything that depends on the data model.
#[derive(Debug)]
pub struct Types {
    pub model: DataModel,
    /// Plain `char`.
    pub char: Integer,
    records: Vec<Record>,
}

impl Types {
    /// What a `va_list` points to.
    pub const ARGUMENT_LIST: RecordId = RecordId(0);

    pub fn new(model: DataModel, unsigned_char: bool) -> Self {
        let char = Integer { int: IntType { bits: 8, signed: !unsigned_char }, ..Integer::CHAR };
        let mut types = Self { model, char, records: Vec::new() };
        let id = types.declare(Some("__va_list_tag".to_owned()), false);
        types.record_mut(id).layout = Some(Arc::new(Layout { size: 24, alignment: 8, ..Layout::default() }));
        types
    }

    pub fn declare(&mut self, tag: Option<String>, union: bool) -> RecordId {
        self.records.push(Record { tag, alias: None, union, layout: None, opaque: None, is_vector: false });
        RecordId(self.records.len() - 1)
    }

    pub fn record(&self, id: RecordId) -> &Record {
        &self.records[id.0]
    }

    pub fn record_mut(&mut self, id: RecordId) -> &mut Record {
        &mut self.records[id.0]
    }

    pub fn integer(&self, rank: Rank, signed: bool) -> Integer {
        let bits = match rank {
            Rank::Bool => 1,
            Rank::Char => 8,
            Rank::Short => 16,
            Rank::Int => 32,
            Rank::Long => 8 * self.model.pointer_size() as u8,
            Rank::LongLong => 64,
            Rank::Int128 => 128,
        };
        Integer { rank, int: IntType { bits, signed }, variety: Variety::Standard }
    }

    /// The integer types from `lowest` upwards.
    pub fn integers(&self, lowest: Rank, signed: bool) -> impl Iterator<Item = Integer> {
        [Rank::Char, Rank::Short, Rank::Int, Rank::Long, Rank::LongLong, Rank::Int128]
            .into_iter()
            .filter(move |&rank| rank >= lowest)
            .map(move |rank| self.integer(rank, signed))
    }

    /// `ptrdiff_t` if signed, else `size_t`.
    pub fn word(&self, signed: bool) -> Integer {
        self.integer(if self.model == DataModel::Ilp32 { Rank::Int } else { Rank::Long }, signed)
    }

    pub fn long_double(&self) -> FloatType {
        FloatType::Other(if self.model == DataModel::Ilp32 { 12 } else { 16 })
    }

    pub fn argument_list(&self) -> Type {
        let record = Type::from(Shape::Record(Self::ARGUMENT_LIST));
        if self.model == DataModel::Ilp32 { record.pointer() } else { record.array(Length::Fixed(1)) }
    }

    /// Why values of the type are not modelled, if they are not.
    pub fn opaque(&self, ty: &Type) -> Option<&'static str> {
        match &ty.shape {
            Shape::Opaque(reason) => Some(reason),
            Shape::Array(element, _) => self.opaque(element),
            Shape::Record(id) => self.record(*id).opaque,
            Shape::Void | Shape::Integer(_) | Shape::Float(_) | Shape::Pointer(_) | Shape::Function(_) => {
                None
            }
        }
    }
}
