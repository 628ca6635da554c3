//! Places as C writes them, for reports.

use crate::tree::{Expr, Kind, Unit};
use crate::types::Shape;
use haltiff_graph::Operator;

/// `None` unless it is made of names, constants, members, subscripts and `*`.
pub fn spell(unit: &Unit, expression: &Expr) -> Option<String> {
    Some(match &expression.kind {
        Kind::Object(id) => unit.object(*id).name.clone()?,
        Kind::Int(value) => value.to_string(),
        Kind::Read(inner) | Kind::Convert(inner) => spell(unit, inner)?,
        Kind::Address(array) if matches!(array.ty.shape, Shape::Array(..)) => spell(unit, array)?,
        Kind::Deref(pointer) => match &pointer.kind {
            Kind::Offset(pair, stride) if *stride > 0 => {
                format!("{}[{}]", operand(unit, &pair[0])?, index(unit, &pair[1])?)
            }
            _ => format!("*{}", spell(unit, pointer)?),
        },
        Kind::Member { record, .. } => {
            let name = member_name(unit, expression)?;
            let mut record = &**record;
            while let Kind::Member { record: outer, .. } = &record.kind
                && member_name(unit, record).is_none()
            {
                record = outer;
            }
            match &record.kind {
                Kind::Deref(pointer) if !matches!(pointer.kind, Kind::Offset(..)) => {
                    format!("{}->{name}", operand(unit, pointer)?)
                }
                _ => format!("{}.{name}", operand(unit, record)?),
            }
        }
        _ => return None,
    })
}

/// What a postfix operator applies to.
fn operand(unit: &Unit, expression: &Expr) -> Option<String> {
    spell(unit, expression).map(|text| if text.starts_with('*') { format!("({text})") } else { text })
}

fn index(unit: &Unit, expression: &Expr) -> Option<String> {
    let (sign, [left, right]) = match &expression.kind {
        Kind::Arithmetic(Operator::Add, pair) => ('+', &**pair),
        Kind::Arithmetic(Operator::Subtract, pair) => ('-', &**pair),
        _ => return spell(unit, expression),
    };
    Some(format!("{} {sign} {}", index(unit, left)?, spell(unit, right)?))
}

/// `None` for an anonymous member.
pub fn member_name<'a>(unit: &'a Unit, member: &Expr) -> Option<&'a str> {
    let Kind::Member { record, offset, bits } = &member.kind else { return None };
    let Shape::Record(id) = record.ty.shape else { return None };
    let found = unit.types.record(id).layout.as_ref()?.members.iter().find(|known| {
        known.offset == *offset
            && known.bits.map(|bits| bits.shift) == bits.map(|bits| bits.shift)
            && known.ty.matches(&member.ty)
    });
    found?.name.as_deref()
}

/// `(*f)(x)` calls `f`.
pub fn spell_callee(unit: &Unit, callee: &Expr) -> Option<String> {
    match &callee.kind {
        Kind::Deref(inner) | Kind::Address(inner) => spell_callee(unit, inner),
        Kind::Routine(id) => Some(unit.routine(*id).name.clone()),
        _ => spell(unit, callee),
    }
}
