//! A block as a list of instructions, and what each does to a pure state.

use num_bigint::BigInt;
use smallvec::{SmallVec, smallvec};

use super::interpretation::Interpretation;
use super::{Choice, ClaimKind, PureState};
use crate::budget::{self, Partial, Stop};
use crate::core::{
    Assertion, Base, Command, CommandKind, Expr, Gate, Loop, Qubit, Unitary, Valuation, Var,
};
use crate::number::Num;
use crate::source::Span;
use crate::state::State;

/// The length at which an integer counts as exploded.
const LONGEST_INTEGER: u64 = 1 << 24;

static ZERO: Expr = Expr::Int(BigInt::ZERO);

/// The index of an instruction.
pub type Place = usize;

#[derive(Clone, Copy)]
pub enum Op<'a> {
    Assign(Var, &'a Expr),
    Sample(Var, &'a [(Num, Expr)]),
    Apply(&'a Gate),
    /// The outcome becomes bit `bit` of the variable. Bit 0 comes first and clears the others.
    Measure {
        into: Option<Var>,
        bit: usize,
        qubit: Qubit,
    },
    Reset(Qubit),
    /// Goes on if the guard holds, and to `otherwise` if not.
    Test {
        guard: &'a Assertion,
        otherwise: Place,
        of_loop: bool,
    },
    Jump(Place),
    /// The top of a loop. Every jump backwards goes to one.
    Head,
    Claim(ClaimKind, &'a Assertion),
    End,
}

pub struct Instruction<'a> {
    pub op: Op<'a>,
    pub span: Span,
    /// The first place that a run can still get to from here.
    pub horizon: Place,
    /// Whether it stands inside an `if` or a `while`.
    pub conditional: bool,
}

/// Instructions in source order; the last one, and no other, is [`Op::End`].
pub struct Program<'a> {
    pub instructions: Vec<Instruction<'a>>,
}

/// What the commands need of a vector. Nothing here normalises.
pub trait Vector: Clone {
    fn rotate(&mut self, gate: &Gate, at: &dyn Valuation) -> Partial<()>;

    /// The part in which the qubit has this value, unless that is zero.
    fn part(&self, qubit: Qubit, bit: bool) -> Partial<Option<Self>>;

    fn flip(&mut self, qubit: Qubit) -> Partial<()> {
        self.rotate(&Gate::new(Unitary::new(Base::X, Vec::new()), &[qubit]), &())
    }
}

impl Vector for State {
    fn rotate(&mut self, gate: &Gate, at: &dyn Valuation) -> Partial<()> {
        self.apply_gate(gate, at)
    }

    fn part(&self, qubit: Qubit, bit: bool) -> Partial<Option<State>> {
        self.projected(qubit, bit)
    }
}

/// One way in which an instruction can go. It has positive probability.
pub struct Successor<'a, V = State> {
    pub place: Place,
    pub state: PureState<V>,
    pub choice: Option<Choice>,
    /// The weight of a sampled outcome. That of a measured one shows in the vector's length.
    pub weight: Option<&'a Num>,
}

impl<'a> Program<'a> {
    /// The commands without their `assert`s and `invariant`s.
    pub fn new(commands: &'a [Command]) -> Self {
        Compiler::default().finish(commands, &[])
    }

    /// The commands with their claims, and with these further ones at the end.
    pub fn claiming(commands: &'a [Command], ensures: &'a [Assertion]) -> Self {
        let compiler = Compiler {
            claims: true,
            ..Compiler::default()
        };
        compiler.finish(commands, ensures)
    }

    pub fn end(&self) -> Place {
        self.instructions.len() - 1
    }

    pub fn op(&self, place: Place) -> Op<'a> {
        self.instructions[place].op
    }

    pub fn ops(&self) -> impl Iterator<Item = (Place, Op<'a>)> {
        self.instructions.iter().map(|each| each.op).enumerate()
    }

    pub fn has_loop(&self) -> bool {
        self.ops().any(|(_, op)| matches!(op, Op::Head))
    }

    pub fn has_claim(&self) -> bool {
        self.ops().any(|(_, op)| matches!(op, Op::Claim(..)))
    }

    /// The semantics of commands, one instruction at a time.
    pub fn step<V: Vector>(
        &self,
        place: Place,
        mut state: PureState<V>,
        interpretation: &Interpretation,
    ) -> Partial<SmallVec<[Successor<'a, V>; 2]>> {
        budget::check()?;
        let names = interpretation.at(&state.variables);
        let mut next = place + 1;
        match self.op(place) {
            Op::Assign(var, value) => state.variables[var.0] = storable(value.integer(&names)?)?,
            Op::Apply(gate) => state.vector.rotate(gate, &names)?,
            Op::Sample(var, outcomes) => return sample(next, &state, var, outcomes, &names),
            Op::Measure { into, bit, qubit } => {
                return measure(next, state, qubit, |state, outcome| {
                    match into.map(|var| &mut state.variables[var.0]) {
                        Some(value) if bit == 0 => *value = u8::from(outcome).into(),
                        Some(value) => value.set_bit(bit as u64, outcome),
                        None => {}
                    }
                    Ok(())
                });
            }
            Op::Reset(qubit) => {
                return measure(next, state, qubit, |state, outcome| {
                    if outcome {
                        state.vector.flip(qubit)?;
                    }
                    Ok(())
                });
            }
            Op::Test {
                guard, otherwise, ..
            } if !guard.truth(&names)? => next = otherwise,
            Op::Jump(target) => next = target,
            Op::Test { .. } | Op::Head | Op::Claim(..) => {}
            Op::End => return Ok(SmallVec::new()),
        }
        Ok(smallvec![Successor {
            place: next,
            state,
            choice: None,
            weight: None,
        }])
    }
}

impl<'a> Op<'a> {
    pub fn is_random(self) -> bool {
        matches!(self, Op::Sample(..) | Op::Measure { .. } | Op::Reset(_))
    }

    pub fn written(self) -> Option<Var> {
        match self {
            Op::Assign(var, _) | Op::Sample(var, _) => Some(var),
            Op::Measure { into, .. } => into,
            _ => None,
        }
    }

    /// The expressions of which one becomes the value of the written variable.
    pub fn assigned(self) -> Vec<&'a Expr> {
        match self {
            Op::Assign(_, value) => vec![value],
            Op::Sample(_, outcomes) => outcomes.iter().map(|(_, value)| value).collect(),
            _ => Vec::new(),
        }
    }
}

fn storable(value: BigInt) -> Partial<BigInt> {
    if value.bits() > LONGEST_INTEGER {
        return Err(Stop::too_large(format!(
            "a variable grows beyond {LONGEST_INTEGER} bits; bound it, or reduce it with `%`"
        )));
    }
    Ok(value)
}

fn sample<'a, V: Vector>(
    next: Place,
    state: &PureState<V>,
    var: Var,
    outcomes: &'a [(Num, Expr)],
    names: &dyn Valuation,
) -> Partial<SmallVec<[Successor<'a, V>; 2]>> {
    let successor = |(index, (weight, value)): (usize, &'a (Num, Expr))| {
        let mut state = state.clone();
        state.variables[var.0] = storable(value.integer(names)?)?;
        Ok(Successor {
            place: next,
            state,
            choice: Some(Choice::Sample(index)),
            weight: Some(weight),
        })
    };
    outcomes.iter().enumerate().map(successor).collect()
}

fn measure<'a, V: Vector>(
    next: Place,
    state: PureState<V>,
    qubit: Qubit,
    record: impl Fn(&mut PureState<V>, bool) -> Partial<()>,
) -> Partial<SmallVec<[Successor<'a, V>; 2]>> {
    let mut parts: SmallVec<[(bool, V); 2]> = SmallVec::new();
    for outcome in [false, true] {
        let part = state.vector.part(qubit, outcome)?;
        parts.extend(part.map(|vector| (outcome, vector)));
    }
    let copies = std::iter::repeat_n(state.variables, parts.len());
    let successor = |((outcome, vector), variables)| {
        let mut state = PureState { variables, vector };
        record(&mut state, outcome)?;
        Ok(Successor {
            place: next,
            state,
            choice: Some(Choice::Bit(outcome)),
            weight: None,
        })
    };
    parts.into_iter().zip(copies).map(successor).collect()
}

#[derive(Default)]
struct Compiler<'a> {
    instructions: Vec<Instruction<'a>>,
    claims: bool,
    /// The head of the outermost loop around the next instruction.
    outermost: Option<Place>,
    nesting: usize,
}

impl<'a> Compiler<'a> {
    fn finish(mut self, commands: &'a [Command], ensures: &'a [Assertion]) -> Program<'a> {
        commands.iter().for_each(|command| self.command(command));
        for claim in ensures {
            self.claim(ClaimKind::Ensures, claim);
        }
        self.push(Op::End, Span::NONE);
        Program {
            instructions: self.instructions,
        }
    }

    fn next(&self) -> Place {
        self.instructions.len()
    }

    fn push(&mut self, op: Op<'a>, span: Span) {
        self.instructions.push(Instruction {
            op,
            span,
            horizon: self.outermost.unwrap_or(self.next()),
            conditional: self.nesting > 0,
        });
    }

    /// Leaves room for a jump whose target is yet to come.
    fn reserve(&mut self, span: Span) -> Place {
        self.push(Op::End, span);
        self.next() - 1
    }

    fn claim(&mut self, kind: ClaimKind, claim: &'a Assertion) {
        if self.claims {
            self.push(Op::Claim(kind, claim), claim.span());
        }
    }

    fn command(&mut self, command: &'a Command) {
        let span = command.span;
        match &command.kind {
            CommandKind::Assign(var, value) => self.push(Op::Assign(*var, value), span),
            CommandKind::Sample(var, outcomes) => self.push(Op::Sample(*var, outcomes), span),
            CommandKind::Apply(gate) => self.push(Op::Apply(gate), span),
            CommandKind::Measure(Some(var), qubits) if qubits.is_empty() => {
                self.push(Op::Assign(*var, &ZERO), span);
            }
            &CommandKind::Measure(into, ref qubits) => {
                for (bit, &qubit) in qubits.iter().enumerate() {
                    self.push(Op::Measure { into, bit, qubit }, span);
                }
            }
            CommandKind::Reset(qubit) => self.push(Op::Reset(*qubit), span),
            CommandKind::Assert(claim) => self.claim(ClaimKind::Assert, claim),
            CommandKind::If(guard, first, second) => {
                let test = self.reserve(span);
                self.nested(first);
                let skip = self.reserve(span);
                self.aim(test, guard, false);
                self.nested(second);
                self.instructions[skip].op = Op::Jump(self.next());
            }
            CommandKind::While(repeated) => self.repetition(repeated, span),
        }
    }

    fn repetition(&mut self, repeated: &'a Loop, span: Span) {
        let (head, outer) = (self.next(), self.outermost);
        self.outermost = outer.or(Some(head));
        self.push(Op::Head, span);
        for invariant in &repeated.invariants {
            self.claim(ClaimKind::Invariant, invariant);
        }
        let test = self.reserve(span);
        self.nested(&repeated.body);
        self.push(Op::Jump(head), span);
        self.aim(test, &repeated.guard, true);
        self.outermost = outer;
    }

    fn nested(&mut self, commands: &'a [Command]) {
        self.nesting += 1;
        commands.iter().for_each(|command| self.command(command));
        self.nesting -= 1;
    }

    /// Makes `place` a test that comes here when its guard is false.
    fn aim(&mut self, place: Place, guard: &'a Assertion, of_loop: bool) {
        self.instructions[place].op = Op::Test {
            guard,
            otherwise: self.next(),
            of_loop,
        };
    }
}
