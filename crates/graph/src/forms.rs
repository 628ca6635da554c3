//! As much of C's types as it takes to name a place in the caller's memory.

use crate::model::Scalar;
use crate::zone::Zone;

/// An index into [`Forms`].
pub type FormId = usize;
/// That of `void`, and of whatever else has no known parts.
pub const SHAPELESS: FormId = 0;

#[derive(Debug, Clone)]
pub struct Forms(pub Vec<Form>);

#[derive(Debug, Clone)]
pub struct Form {
    /// The type in C.
    pub name: String,
    /// 0 if it is not known.
    pub size: i64,
    pub parts: Parts,
}

#[derive(Debug, Clone)]
pub enum Parts {
    None,
    Number(Scalar),
    Pointer(FormId),
    Elements(FormId),
    /// Without bit-fields. An anonymous member has an empty name.
    Members(Vec<(String, i64, FormId)>),
}

/// What the source says of a load, of a store, or of the memory that a library function is given.
#[derive(Debug, Clone, Default)]
pub struct Access {
    /// The place in C.
    pub text: Option<String>,
    pub zone: Zone,
    /// The type of the place.
    pub form: FormId,
    /// The type of what the pointer that is followed points to, and the place's offset in that.
    pub within: Option<(FormId, i64)>,
    /// The names of the members that the place may be.
    pub members: Vec<String>,
}

/// A C expression with its type.
#[derive(Debug, Clone)]
pub struct Spelled {
    pub text: String,
    pub form: FormId,
}

impl Default for Forms {
    fn default() -> Self {
        Self(vec![Form { name: "void".to_owned(), size: 0, parts: Parts::None }])
    }
}

impl Forms {
    pub fn pointee(&self, pointer: FormId) -> FormId {
        if let Parts::Pointer(pointee) = self.0[pointer].parts { pointee } else { SHAPELESS }
    }

    /// The object that a pointer points to.
    pub fn follow(&self, pointer: &Spelled) -> Spelled {
        Spelled { text: format!("*{}", pointer.text), form: self.pointee(pointer.form) }
    }

    /// The scalar at this offset from an object's start: by its declared type, or else by the access's.
    pub fn spell(&self, object: &Spelled, offset: i64, scalar: Scalar, access: &Access) -> Option<Spelled> {
        let wanted = access.members.first().filter(|_| access.members.len() == 1);
        let declared =
            self.part(object, offset, scalar, wanted).or_else(|| self.part(object, offset, scalar, None));
        declared.or_else(|| {
            let ((form, inner), whole) = (access.within?, &object.text);
            let name = Some(&self.0[form].name).filter(|name| !name.contains(['{', '(', '[']))?;
            let address = whole.strip_prefix('*').map_or_else(|| format!("&{whole}"), str::to_owned);
            let text = match offset - inner {
                0 => format!("*({name} *){address}"),
                shift => format!("*({name} *)((char *){address} + {shift})"),
            };
            self.part(&Spelled { text, form }, inner, scalar, wanted)
        })
    }

    fn part(&self, whole: &Spelled, offset: i64, scalar: Scalar, wanted: Option<&String>) -> Option<Spelled> {
        let (form, text) = (&self.0[whole.form], &whole.text);
        let operand = |text: &str| {
            if text.starts_with(['*', '(']) && !text.starts_with("((") {
                format!("({text})")
            } else {
                text.to_owned()
            }
        };
        match &form.parts {
            Parts::Number(own) => (offset == 0 && *own == scalar).then(|| whole.clone()),
            Parts::Pointer(_) => (offset == 0 && scalar == Scalar::Pointer).then(|| whole.clone()),
            Parts::Elements(element) => {
                let size = Some(self.0[*element].size).filter(|size| *size > 0 && offset >= 0)?;
                let text = format!("{}[{}]", operand(text), offset / size);
                self.part(&Spelled { text, form: *element }, offset % size, scalar, wanted)
            }
            Parts::Members(members) => members.iter().find_map(|(name, start, member)| {
                let Form { size, parts, .. } = &self.0[*member];
                let is_scalar = matches!(parts, Parts::Number(_) | Parts::Pointer(_));
                let is_meant = !is_scalar || wanted.is_none_or(|wanted| wanted == name);
                (is_meant && offset >= *start && (offset < start + size || *size == 0)).then_some(())?;
                let text = match text.strip_prefix('*') {
                    _ if name.is_empty() => text.clone(),
                    Some(pointer) => format!("{}->{name}", operand(pointer)),
                    None => format!("{text}.{name}"),
                };
                self.part(&Spelled { text, form: *member }, offset - start, scalar, wanted)
            }),
            Parts::None => None,
        }
    }

    /// Whether the type, or that of one of its members or elements, passes the test.
    pub fn contains(&self, form: FormId, test: &dyn Fn(FormId) -> bool) -> bool {
        test(form)
            || match &self.0[form].parts {
                Parts::Elements(element) => self.contains(*element, test),
                Parts::Members(members) => members.iter().any(|member| self.contains(member.2, test)),
                Parts::None | Parts::Number(_) | Parts::Pointer(_) => false,
            }
    }

    pub fn is_record(&self, form: FormId) -> bool {
        matches!(self.0[form].parts, Parts::Members(_))
    }

    /// Whether it is a record that links to its own kind.
    pub fn is_node(&self, form: FormId) -> bool {
        self.is_record(form) && self.contains(form, &|part| self.pointee(part) == form)
    }

    /// Whether it has pointers in an array, or parts that are not known.
    pub fn hides_pointers(&self, form: FormId) -> bool {
        match &self.0[form].parts {
            Parts::None => true,
            Parts::Number(_) | Parts::Pointer(_) => false,
            Parts::Elements(element) => !matches!(self.0[*element].parts, Parts::Number(_)),
            Parts::Members(members) => members.iter().any(|member| self.hides_pointers(member.2)),
        }
    }

    /// The offsets of a record's pointers, outside its arrays, each with its type.
    pub fn pointers(&self, form: FormId) -> Vec<(i64, FormId)> {
        match &self.0[form].parts {
            Parts::Pointer(_) => vec![(0, form)],
            Parts::Members(members) => {
                let inner = |(_, start, member): &(_, i64, _)| {
                    Vec::from_iter(
                        self.pointers(*member).into_iter().map(|(offset, form)| (start + offset, form)),
                    )
                };
                members.iter().flat_map(inner).collect()
            }
            Parts::None | Parts::Number(_) | Parts::Elements(_) => Vec::new(),
        }
    }
}
