//! Makes each drawn value an input or a choice.

use haltiff_graph::Context;
use haltiff_graph::flat::Flat;
use haltiff_graph::walks;
use haltiff_ir::caller::Probe;
use haltiff_ir::{Choice, Input, Role, Site, Term};

use super::flow::{Draw, Flow, Purpose, Statement};
use super::liveness::{Demand, remove_dead_writes};
use super::naming::Names;

/// Lists the inputs and choices in the order of execution, and leaves assignments in place of the draws.
/// Uninitialised storage counts only if it may be read.
pub fn resolve_draws(flow: &mut Flow, flat: &Flat) {
    // Most of what a function reads from its caller's memory has no bearing on its loops.
    remove_dead_writes(
        flow,
        if flat.program.context == Context::Library { Demand::Conditions } else { Demand::Any },
    );
    // A routine that no run enters makes its choices all the same.
    let roots = [0].into_iter().chain(flow.procedures.iter().map(|procedure| procedure.entry));
    let reached = flow.search().order.len();
    let order = walks::search(flow.nodes.len(), roots, |node| flow.successors(node)).order;
    for (rank, node) in order.into_iter().enumerate() {
        let mut statements = std::mem::take(&mut flow.nodes[node].statements);
        for statement in &mut statements {
            if let Statement::Draw(draw) = statement
                && (rank < reached || draw.call.is_some())
            {
                let value = resolve(flow, flat, draw);
                *statement = Statement::assign(draw.target.map(|target| (target, value)));
            }
        }
        flow.nodes[node].statements = statements;
    }
    Names::default()
        .claim_all(flow.inputs.iter_mut().filter(|input| input.probe.is_none()).map(|input| &mut input.name));
}

fn resolve(flow: &mut Flow, flat: &Flat, draw: &Draw) -> Term {
    let site = draw
        .probe
        .as_ref()
        .map_or_else(|| Site { points: flat.path(draw.frame, draw.point), offset: draw.offset }, Probe::site);
    let Draw { position, source, call, .. } = *draw;
    let label = draw.label.clone();
    let Some(type_name) = draw.input_type else {
        let term = Term::var(Role::Choice, flow.choices.len(), draw.range.clone());
        flow.choices.push(Choice {
            term,
            name: format!("{}.drawn", draw.name),
            label,
            site: Some(site),
            call,
        });
        return term;
    };
    let term = flow.variable(String::new(), draw.range.clone(), Purpose::Value).term;
    let (name, type_name) = (
        if draw.probe.is_some() { draw.name.clone() } else { draw.name.replace('.', "_") },
        type_name.to_owned(),
    );
    flow.inputs.push(Input {
        term,
        name,
        label,
        type_name,
        position,
        source,
        site,
        call,
        probe: draw.probe.clone(),
    });
    term
}
