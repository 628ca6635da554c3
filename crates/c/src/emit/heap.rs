//! The functions that allocate, free, fill and copy memory.

use haltiff_graph::{Action, Comparison, Expr, IntType, Integers, Operator, Region, Scalar};
use haltiff_ir::{Assumption, Int, Position};
use haltiff_typing::library::MemoryFunction;
use haltiff_typing::types::Type;

use super::call::Argument;
use super::exprs::{compare, convert, zero};
use super::{Builder, scalar};
use crate::files::Purpose;

impl Builder<'_> {
    /// `None` if the call's types do not suit the function.
    pub(super) fn memory_call(
        &mut self,
        function: MemoryFunction,
        arguments: &[Argument<'_>],
        ty: &Type,
        at: Position,
    ) -> Option<Expr> {
        let allocates =
            matches!(function, MemoryFunction::Malloc | MemoryFunction::Calloc | MemoryFunction::Realloc);
        let result = if allocates && self.purpose == Purpose::Proof {
            self.change_errno(at);
            let (succeeds, mut fits) = (self.unknown_value(&Type::int(), at), None);
            let result = self.null_unless(succeeds, at, |builder| {
                fits = builder.memory_result(function, arguments, at);
                fits.clone().unwrap_or(Expr::Null)
            });
            fits.and(Some(result))?
        } else {
            self.accessing(arguments.first().and_then(|first| first.source), |builder| {
                builder.memory_result(function, arguments, at)
            })?
        };
        if function == MemoryFunction::Free {
            Some(zero(scalar(ty)))
        } else {
            self.adapt_result(result, &Type::void().pointer(), ty, at)
        }
    }

    fn memory_result(
        &mut self,
        function: MemoryFunction,
        arguments: &[Argument<'_>],
        at: Position,
    ) -> Option<Expr> {
        let (pointer, size) = (&Type::void().pointer(), &Type::from(self.unit.types.word(false)));
        Some(match function {
            MemoryFunction::Malloc | MemoryFunction::Alloca => {
                let [size] = self.fit(arguments, [size])?;
                let region = if function == MemoryFunction::Malloc { Region::Heap } else { Region::Stack };
                self.allocate(size, region, false, at)
            }
            MemoryFunction::Calloc => self.allocate_array(self.fit(arguments, [size, size])?, at),
            MemoryFunction::Free => {
                let [address] = self.fit(arguments, [pointer])?;
                self.emit(at, Action::Free { address });
                Expr::Null
            }
            MemoryFunction::Realloc => {
                let [old, wanted] = self.fit(arguments, [pointer, size])?;
                let (old, wanted) = (self.share(old, pointer, at), self.share(wanted, size, at));
                self.reallocate(old, wanted, at)
            }
            MemoryFunction::Fill => {
                let [to, byte, size] = self.fit(arguments, [pointer, &Type::int(), size])?;
                let to = self.share(to, pointer, at);
                self.emit(at, Action::Fill { to: to.clone(), byte, size });
                to
            }
            MemoryFunction::Copy => {
                let [to, from, size] = self.fit(arguments, [pointer, pointer, size])?;
                let to = self.share(to, pointer, at);
                self.emit(at, Action::Copy { to: to.clone(), from, size, into_new_block: false });
                to
            }
        })
    }

    fn allocate(&mut self, size: Expr, region: Region, zeroed: bool, at: Position) -> Expr {
        if region == Region::Heap && self.purpose != Purpose::Proof {
            self.lean(at, Assumption::Allocation);
        }
        self.compute(&Type::void().pointer(), at, |target| Action::Allocate { target, size, region, zeroed })
    }

    /// As `calloc`, which gives null if the size does not fit its type.
    fn allocate_array(&mut self, factors: [Expr; 2], at: Position) -> Expr {
        let word = self.unit.types.word(false).int;
        let product =
            |int: IntType| match factors.clone().map(|it| convert(it, Scalar::Int(word), Scalar::Int(int))) {
                [Expr::Int(a, _), Expr::Int(b, _)] if int.holds(&(&a * &b)) => Expr::Int(a * b, int),
                [a, b] => Expr::Arithmetic(Operator::Multiply, int, Box::new(a), Box::new(b)),
            };
        let (size, wide) = (product(word), IntType { bits: 2 * word.bits, signed: false });
        if self.integers == Integers::Unbounded || matches!(size, Expr::Int(..)) {
            return self.allocate(size, Region::Heap, true, at);
        }
        if self.purpose != Purpose::Proof {
            // The `errno` of a failure is not modelled.
            self.lean(at, Assumption::Allocation);
        }
        let fits = compare(Comparison::LessOrEqual, product(wide), word.max(), wide);
        self.null_unless(fits, at, |builder| builder.allocate(size, Region::Heap, true, at))
    }

    /// As glibc's `realloc`, which only frees a block that is to have no bytes.
    fn reallocate(&mut self, old: Expr, wanted: Expr, at: Position) -> Expr {
        let word = self.unit.types.word(false);
        let exists =
            Expr::Compare(Comparison::NotEqual, Scalar::Pointer, Box::new(old.clone()), Box::new(Expr::Null));
        let allocates = Expr::Select {
            condition: Box::new(exists.clone()),
            then: Box::new(compare(Comparison::NotEqual, wanted.clone(), Int::ZERO, word.int)),
            otherwise: Box::new(Expr::Int(Int::ONE, IntType::INT)),
        };
        let new = self.null_unless(allocates, at, |builder| {
            let new = builder.allocate(wanted.clone(), Region::Heap, false, at);
            builder.only_if(exists, |builder| {
                builder.lean(at, Assumption::Reallocation);
                let had = builder
                    .compute(&word.into(), at, |target| Action::BlockSize { target, address: old.clone() });
                let (had, wanted) = (Box::new(had), Box::new(wanted));
                let condition =
                    Expr::Compare(Comparison::Less, Scalar::Int(word.int), had.clone(), wanted.clone());
                let size = Expr::Select { condition: Box::new(condition), then: had, otherwise: wanted };
                builder.emit(
                    at,
                    Action::Copy { to: new.clone(), from: old.clone(), size, into_new_block: true },
                );
            });
            new
        });
        self.emit(at, Action::Free { address: old });
        new
    }

    fn null_unless(
        &mut self,
        condition: Expr,
        at: Position,
        pointer: impl FnOnce(&mut Self) -> Expr,
    ) -> Expr {
        let target = self.temporary(&Type::void().pointer(), at);
        self.emit(at, Action::Assign { target, value: Expr::Null });
        self.only_if(condition, |builder| {
            let value = pointer(builder);
            builder.emit(at, Action::Assign { target, value });
        });
        Expr::Read(target)
    }

    pub(super) fn only_if(&mut self, condition: Expr, then: impl FnOnce(&mut Self)) {
        let [inside, end] = [(); 2].map(|()| self.frame.blocks.add());
        self.frame.blocks.branch(condition, inside, end);
        self.frame.blocks.join(inside);
        then(self);
        self.frame.blocks.join(end);
    }
}
