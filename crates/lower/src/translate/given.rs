//! The caller's memory at the call: its inputs, and pointers to its objects.
//!
//! An object of the caller's is as large as any object can be, on both sides of its pointer.

use haltiff_graph::flat::SlotId;
use haltiff_graph::forms::{Access, Parts, Spelled};
use haltiff_graph::pointers::{ELSEWHERE, NULL, ObjectId, Offsets, Origin};
use haltiff_graph::scalars::word;
use haltiff_graph::{Instruction, Root, RootKind, Scalar};
use haltiff_ir::caller::Probe;
use haltiff_ir::{Assumption, InputSource, Int, Position, Range, Term};

use super::Translator;
use super::access::Place;
use super::storage::{Home, Pointer, Value};
use crate::flow::{Draw, Purpose, Statement, reads};

/// The member by which the library's models count what is left of a stream.
pub const LEFT: &str = "__left";

impl<'p> Translator<'p> {
    pub fn largest_object(&self) -> Term {
        Term::int(word(self.flat.program.data_model, true).max())
    }

    pub fn has_room(&self, place: &Place, bytes: Term) -> Term {
        let (pointer, largest) = (place.pointer, self.largest_object());
        let is_pointee = |target: &(ObjectId, _)| self.facts.objects.all[target.0].origin == Origin::Pointee;
        let is_in_reach = pointer.offset.at_least(-largest) & (pointer.offset + bytes).at_most(largest);
        if !place.targets.is_empty() && place.targets.iter().all(is_pointee) {
            pointer.size.above(Term::int(0)) & is_in_reach
        } else if self.is_library()
            && place.targets.iter().any(|target| is_pointee(target) || target.0 == ELSEWHERE)
        {
            is_in_reach & (pointer.size.equals(largest) | pointer.has_room(bytes))
        } else {
            pointer.has_room(bytes)
        }
    }

    /// Whether the address has not wrapped around.
    pub fn is_near(&self, pointer: Pointer) -> Term {
        let largest = self.largest_object();
        if self.is_library() {
            pointer.offset.at_least(-largest) & pointer.offset.at_most(largest)
        } else {
            pointer.is_near()
        }
    }

    pub fn give(&mut self, slot: SlotId, root: &Root, instruction: &Instruction) {
        if let Some(object) = self.facts.objects.of_variable(slot) {
            return self.fill(object, instruction.position);
        }
        let path = root.pointee(self.frame);
        let object =
            self.facts.given.0.iter().find(|given| given.1.path == path).map_or(ELSEWHERE, |given| *given.0);
        let value = self.pointer_to(object, instruction.position, true);
        self.set(slot, value);
        self.fill(object, instruction.position);
    }

    /// Gives the cells of an object that exists once their first values, and then those of what it points to.
    fn fill(&mut self, object: ObjectId, at: Position) {
        let (facts, layout) = (self.facts, self.layout);
        let Some(given) = facts.given.get(object).filter(|given| !given.many) else { return };
        if let Some(&first) = layout.relations.spans.get(&object).filter(|first| **first != object) {
            self.draw_distance(object, first, at);
        }
        for (index, cell) in layout.shapes[object].cells.iter().enumerate() {
            let (variables, offsets) = (self.cell(object, index), Offsets::only(cell.offset));
            let at = layout.readings.get(&(object, cell.offset)).map_or(at, |reading| reading.position);
            let is_free = self.stands_alone(object, index);
            let value = match (cell.scalar, self.input(object, cell.offset, cell.scalar).filter(|_| is_free))
            {
                (Scalar::Int(int), Some(spelled)) => {
                    let probe = Probe::Value(given.path.then(cell.offset), self.flat.width(cell.scalar));
                    self.draw_input(
                        variables[0],
                        self.flat.program.integers.range(int),
                        (spelled, probe),
                        at,
                    );
                    continue;
                }
                (Scalar::Pointer, _) => {
                    let pointee =
                        facts.given.pointees(object, offsets, &layout.zone(object, cell.offset)).next();
                    self.pointer_to(pointee.unwrap_or(ELSEWHERE), at, is_free)
                }
                (scalar, _) => self.unknown(scalar, false),
            };
            self.assign(variables.into_iter().zip(value));
        }
        given.children.iter().filter(|child| child.2 != object).for_each(|child| self.fill(child.2, at));
    }

    /// The place in C, in terms of the entry's parameters and the globals.
    pub fn spell(&self, object: ObjectId, offset: i64, scalar: Scalar) -> Option<Spelled> {
        let (program, reading) = (self.flat.program, self.layout.readings.get(&(object, offset)));
        let (unknown, given) =
            (Access::default(), self.facts.given.get(object).filter(|given| given.is_input())?);
        let access = reading.map_or(&unknown, |reading| program.access(reading.point));
        (!is_ghost(access)).then(|| program.forms.spell(given.spelled.as_ref()?, offset, scalar, access))?
    }

    /// As [`Self::spell`], unless it is an element of an array or a string, which is data.
    fn input(&self, object: ObjectId, offset: i64, scalar: Scalar) -> Option<Spelled> {
        let form = &self.flat.program.forms.0[self.facts.given.get(object)?.form];
        let is_plain =
            !matches!(form.parts, Parts::Members(_)) && !self.facts.given.get(object)?.is_variable();
        let is_string = matches!(form.parts, Parts::Number(_)) && form.size == 1 && form.name != "_Bool";
        let is_element = is_plain && (is_string || self.layout.indexed.contains(&object));
        self.spell(object, offset, scalar).filter(|spelled| !is_element && !spelled.text.contains('['))
    }

    /// One of the caller's pointers. Whether it is null is an input if it `can_be_input`.
    fn pointer_to(&mut self, object: ObjectId, at: Position, can_be_input: bool) -> Value {
        let Some(given) = self.facts.given.get(object) else { return self.unknown(Scalar::Pointer, false) };
        let is_set = match self.pointer_name(object).filter(|_| can_be_input) {
            _ if !self.layout.relations.nullable.contains(&object) && given.kind != RootKind::Opened => {
                Term::bool(true)
            }
            Some(text) => {
                let target = self.helper(&text, Range::between(0, 1));
                let spelled = Spelled { text, form: given.form };
                self.draw_input(target, target.range(), (spelled, Probe::IsSet(given.path.clone())), at);
                target.above(Term::int(0))
            }
            None => self.flow.perhaps(),
        };
        let later = Range { low: Some(self.facts.objects.all.len().into()), high: None };
        let block = if given.many { self.flow.havoc(later) } else { Term::int(object) };
        let [block, size] =
            [block, self.largest_object()].map(|part| Term::ite(is_set, part, Term::int(NULL)));
        self.given_node(Pointer::start(block, size))
    }

    fn pointer_name(&self, object: ObjectId) -> Option<String> {
        let spelled = self.facts.given.get(object).filter(|given| given.is_input())?.spelled.as_ref()?;
        spelled.text.strip_prefix('*').filter(|text| !text.contains('[')).map(str::to_owned)
    }

    /// The bytes from the first place of the object's array to it.
    pub fn distance(&mut self, object: ObjectId) -> Term {
        let Some(&first) = self.layout.relations.spans.get(&object).filter(|first| **first != object) else {
            return Term::int(0);
        };
        let stride = self.stride(object, first);
        if !self.storage.distances.contains_key(&object) {
            let most = word(self.flat.program.data_model, true).max() / stride;
            let variable = self.helper("distance", Range::between(-&most, most));
            self.storage.distances.insert(object, variable);
        }
        self.storage.distances[&object].scaled(stride)
    }

    /// The size of the elements, if both pointers have one type and move by whole elements.
    fn stride(&self, object: ObjectId, first: ObjectId) -> i64 {
        let [own, other] = [object, first].map(|object| self.facts.given.0[&object].form);
        if own == other && !self.layout.relations.bytewise.contains(&first) {
            self.flat.program.forms.0[own].size.max(1)
        } else {
            1
        }
    }

    fn draw_distance(&mut self, object: ObjectId, first: ObjectId, at: Position) {
        self.distance(object);
        let (target, [to, from]) =
            (self.storage.distances[&object], [object, first].map(|object| &self.facts.given.0[&object]));
        let is_in_elements =
            to.form == from.form && self.flat.program.forms.0[to.form].size == self.stride(object, first);
        let cast = if is_in_elements { "" } else { "(char *)" };
        if let Some((end, start)) = self.pointer_name(object).zip(self.pointer_name(first)) {
            let probe = Probe::Distance {
                to: to.path.clone(),
                from: from.path.clone(),
                stride: self.stride(object, first),
            };
            let text = format!("{cast}{end} - {cast}{start}");
            self.flow.variables[crate::flow::index(target)].meaning.subject.clone_from(&text);
            self.draw_input(target, target.range(), (Spelled { text, form: to.form }, probe), at);
        }
    }

    fn helper(&mut self, name: &str, range: Range) -> Term {
        self.variable(&Home { name: name.to_owned(), frame: None, zeroed: false }, "", range, Purpose::Value)
    }

    /// For a pointer, the form is that of what it points to.
    fn draw_input(
        &mut self,
        target: Term,
        range: Range,
        (spelled, probe): (Spelled, Probe),
        position: Position,
    ) {
        let (forms, Probe::Value(path, _) | Probe::IsSet(path) | Probe::Distance { to: path, .. }) =
            (&self.flat.program.forms.0, &probe);
        let kind =
            self.facts.given.0.values().find(|given| given.path.root == path.root).map(|given| given.kind);
        let source = match (kind, &probe) {
            (Some(RootKind::Global { .. }), _) if path.offsets.len() == 1 => InputSource::Global,
            (_, Probe::IsSet(_)) if spelled.text == path.root => InputSource::Parameter,
            _ => InputSource::Memory,
        };
        let type_name = match probe {
            Probe::Value(..) => Some(&forms[spelled.form]),
            Probe::IsSet(_) => forms
                .iter()
                .find(|form| matches!(form.parts, Parts::Pointer(pointee) if pointee == spelled.form)),
            Probe::Distance { .. } => None,
        };
        self.statements.push(Statement::Draw(Box::new(Draw {
            target: Some(target),
            range,
            label: spelled.text.clone(),
            name: spelled.text,
            source,
            input_type: Some(type_name.map_or("long", |form| &form.name)),
            position,
            call: None,
            frame: self.frame,
            point: self.point,
            offset: 0,
            probe: Some(probe),
        })));
    }

    /// Marks the variables that a model of the library counts a stream's input with.
    pub fn note_stream(&mut self, place: &Place, value: &Value) {
        if self.flat.program.access(self.point).members != [LEFT] {
            return;
        }
        let given = place.targets.iter().find_map(|target| self.facts.given.get(target.0));
        let promise = match given.map(|given| (given.kind, given.label.as_str())) {
            Some((_, name)) if name.starts_with("__haltiff_reading") => {
                "what read takes from all descriptors together ends, and it is not interrupted for ever"
                    .to_owned()
            }
            Some((_, name)) if name.starts_with("__haltiff_writing") => {
                "write makes progress or fails, and is not interrupted for ever".to_owned()
            }
            Some((_, name)) if name.starts_with("__haltiff_signals") => {
                "signals do not interrupt system calls for ever".to_owned()
            }
            Some((RootKind::Opened, _)) | None => {
                "a stream that is opened ends, and does not fail for ever".to_owned()
            }
            Some((_, name)) => format!("the stream {name} ends, and does not fail for ever"),
        };
        for variable in reads(value.iter().copied()) {
            let variable = &mut self.flow.variables[variable];
            if variable.declared.at_least(&Int::ZERO) {
                variable.meaning.promise = Some(Assumption::Finite(promise.clone()));
            }
        }
    }
}

/// Whether it is to a member that only the library's models have.
pub fn is_ghost(access: &Access) -> bool {
    access.text.is_none() && access.members.first().is_some_and(|member| member.starts_with("__"))
}
