//! The caller's memory of a run, in the program's names.

use haltiff_graph::forms::{Access, Forms, Parts, Spelled};
use haltiff_graph::{FloatType, IntType, Program, Scalar};
use haltiff_ir::caller::{Given, GivenObject, Part, Use};
use haltiff_ir::{Int, Site};

/// Where the models keep a stream's length and its bytes.
const STREAM_LENGTH: i64 = 16;
const STREAM_BYTES: i64 = 18;
const MOST_ELEMENTS: usize = 24;

pub(crate) struct Memory<'a> {
    forms: &'a Forms,
    pub given: &'a Given,
    /// For each object, the expression for it.
    spelled: Vec<Spelled>,
}

impl<'a> Memory<'a> {
    pub fn new(program: &'a Program, given: &'a Given) -> Self {
        let mut memory = Self { forms: &program.forms, given, spelled: Vec::new() };
        for (index, object) in given.objects.iter().enumerate() {
            let is_pointer = |part: &(&i64, &Part)| *part.1 == Part::Pointer(index);
            let mut holders = given.objects[..index].iter().enumerate();
            let held =
                holders.find_map(|(holder, own)| Some((holder, *own.parts.iter().find(is_pointer)?.0)));
            let text = match (held, &object.path.offsets[..]) {
                (Some((holder, offset)), _) => format!(
                    "*{}",
                    memory
                        .part(holder, offset, Scalar::Pointer)
                        .map_or_else(|| memory.raw(holder, offset), |it| it.text)
                ),
                (None, [number]) => format!("*{} {number}", object.path.root),
                (None, _) => object.path.root.clone(),
            };
            memory.spelled.push(Spelled { text, form: object.form });
        }
        memory
    }

    /// The pointer to the object, or its own name if it is a variable.
    pub fn label(&self, object: usize) -> &str {
        self.spelled[object].text.strip_prefix('*').unwrap_or(&self.spelled[object].text)
    }

    fn part(&self, object: usize, offset: i64, scalar: Scalar) -> Option<Spelled> {
        let (whole, form) = (&self.spelled[object], &self.forms.0[self.spelled[object].form]);
        if self.given.objects[object].path.offsets.is_empty()
            && offset == 0
            && matches!(form.parts, Parts::None)
        {
            return Some(whole.clone());
        }
        self.forms.spell(whole, offset, scalar, &Access::default()).or_else(|| {
            let text =
                format!("{}[{}]", whole.text.strip_prefix('*')?, offset.checked_div_euclid(form.size)?);
            self.forms.spell(
                &Spelled { text, form: whole.form },
                offset.rem_euclid(form.size),
                scalar,
                &Access::default(),
            )
        })
    }

    fn raw(&self, object: usize, offset: i64) -> String {
        format!("(byte {offset} of {})", self.label(object))
    }

    /// The name of a number, and its type if that is known.
    fn number(&self, object: usize, offset: i64, size: i64) -> (String, Option<Scalar>) {
        let bits = 8 * size as u8;
        let integers =
            [IntType { bits, signed: true }, IntType { bits, signed: false }, IntType::BOOL].map(Scalar::Int);
        let mut types = integers.into_iter().chain([FloatType::Single, FloatType::Double].map(Scalar::Float));
        let named = types.find_map(|scalar| Some((self.part(object, offset, scalar)?.text, Some(scalar))));
        named.unwrap_or_else(|| (self.raw(object, offset), None))
    }

    pub fn name(&self, object: usize, offset: i64, part: &Part) -> String {
        match part {
            Part::Number(_, size) | Part::Unknown(size) => self.number(object, offset, *size).0,
            Part::Null | Part::Pointer(_) => self
                .part(object, offset, Scalar::Pointer)
                .map_or_else(|| self.raw(object, offset), |it| it.text),
        }
    }

    /// The sites of the numbers that are members at the end of a fixed path, and so no data.
    pub fn fixed_sites(&self) -> Vec<Site> {
        let objects = &self.given.objects;
        let is_node = |object: &GivenObject| {
            objects.iter().any(|other| {
                other.form == object.form
                    && other.path.root == object.path.root
                    && other.path != object.path
                    && !other.path.offsets.is_empty()
            })
        };
        let is_record = |object: &GivenObject| {
            object.path.offsets.is_empty() || matches!(self.forms.0[object.form].parts, Parts::Members(_))
        };
        let is_linked = |object: &GivenObject| {
            self.forms.pointers(object.form).iter().any(|pointer| {
                self.forms.pointee(pointer.1) == object.form && object.parts.contains_key(&pointer.0)
            })
        };
        let fixed = objects.iter().enumerate().filter(|(_, object)| {
            object.used_as == Use::Memory && is_record(object) && !is_node(object) && !is_linked(object)
        });
        let parts = fixed.flat_map(|(index, object)| {
            object.parts.iter().map(move |(offset, part)| (index, *offset, part))
        });
        let members =
            parts.filter(|(object, offset, part)| !self.name(*object, *offset, part).contains(['[', ' ']));
        members.map(|(object, offset, _)| objects[object].path.then(offset).site()).collect()
    }

    /// The bytes of a stream, unless it is only written.
    pub fn contents(&self, object: usize) -> Option<Vec<u8>> {
        let object = &self.given.objects[object];
        let Part::Number(length, _) = object.parts.get(&STREAM_LENGTH)? else { return None };
        Some((0..i64::try_from(length).ok()?).map(|at| object.byte(STREAM_BYTES + at).unwrap_or(0)).collect())
    }

    /// What the run has found there, but for the places that `is_shown` elsewhere.
    pub fn describe(&self, is_shown: impl Fn(&Site) -> bool) -> Vec<String> {
        let mut shown = Vec::new();
        for (index, object) in self.given.objects.iter().enumerate() {
            let numbers = object.parts.iter().filter(|(offset, part)| {
                matches!(part, Part::Number(..)) && !is_shown(&object.path.then(**offset).site())
            });
            if object.used_as == Use::Stream {
                shown.extend(
                    self.contents(index)
                        .map(|bytes| format!("{} holds {}", self.label(index), quoted(&bytes))),
                );
            } else if let Some(elements) = self.elements(object).filter(|_| numbers.clone().next().is_some())
            {
                shown.push(format!("{} = {{{elements}}}", self.label(index)));
            } else {
                shown.extend(numbers.filter_map(|(offset, part)| {
                    let Part::Number(value, size) = part else { return None };
                    let (name, scalar) = self.number(index, *offset, *size);
                    Some(format!("{name} = {}", written(value, scalar)))
                }));
            }
        }
        shown
    }

    /// Of an array of integers from its start, in which what the run has not read is 0.
    fn elements(&self, object: &GivenObject) -> Option<String> {
        let form = &self.forms.0[object.form];
        matches!(form.parts, Parts::Number(Scalar::Int(_)) | Parts::None).then_some(())?;
        let (size, last) =
            (form.size.max(1), object.parts.last_key_value().filter(|_| !object.path.offsets.is_empty())?);
        let (Part::Number(_, width), true) = (last.1, *object.parts.first_key_value()?.0 >= 0) else {
            return None;
        };
        let element = |at: i64| match object.parts.get(&at) {
            Some(Part::Number(value, own)) if size > 1 && *own == size => value.to_string(),
            _ if size > 1 => "0".to_owned(),
            _ => format!("{:#04x}", object.byte(at).unwrap_or(0)),
        };
        let count = ((last.0 + width) / size) as usize;
        (count <= MOST_ELEMENTS)
            .then(|| Vec::from_iter((0..count as i64).map(|index| element(index * size))).join(", "))
    }
}

fn written(value: &Int, scalar: Option<Scalar>) -> String {
    match (scalar, u64::try_from(value)) {
        (Some(Scalar::Float(FloatType::Single)), Ok(bits)) => format!("{:?}", f32::from_bits(bits as u32)),
        (Some(Scalar::Float(_)), Ok(bits)) => format!("{:?}", f64::from_bits(bits)),
        _ => value.to_string(),
    }
}

fn quoted(bytes: &[u8]) -> String {
    match bytes.len() {
        0 => "nothing".to_owned(),
        1..=MOST_ELEMENTS => format!("\"{}\"", bytes.escape_ascii()),
        length => format!("{length} bytes, \"{}…\"", bytes[..MOST_ELEMENTS].escape_ascii()),
    }
}
