//! Declarations and statements. A name is defined before it is used, so one pass builds the programs.

mod expressions;
mod programs;

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

use hashbrown::HashMap;
use pcsp_base::Budget;
use pcsp_base::text::{Cursor, Lexeme, Lexicon};
use pcsp_measure::{Error, Place, Result, Terms};
use pcsp_sat::Scheduler;

use self::expressions::Value;
pub(crate) use self::expressions::symbol_of;
use crate::program::{Program, Programs};
use crate::question::{Claim, Goal, Mode, Quantity, Request};

pub(crate) struct Variable {
    pub name: String,
    pub is_boolean: bool,
    pub initial: i64,
    /// The first and last initial value that `===` compares from.
    pub range: (i64, i64),
}

#[derive(Clone)]
enum Meaning {
    Constant(Value),
    Variable(usize),
    Program(Program),
}

/// A statement as it was written.
pub struct Heading {
    pub text: String,
    pub place: Place,
}

/// A loaded `.ptsc` file.
pub struct Script {
    /// Numbers the probabilities, and holds the budget.
    pub terms: Terms,
    pub(crate) programs: RefCell<Programs>,
    pub(crate) variables: Vec<Variable>,
    pub headings: Vec<Heading>,
    pub(crate) requests: Vec<Result<Request>>,
    /// The programs that were asked for by the caller, or else the last that the file defines.
    pub(crate) subjects: Vec<Program>,
    names: HashMap<String, Meaning>,
}

const KEYWORDS: &[&str] = &[
    "const", "var", "query", "assert", "print", "skip", "if", "then", "else", "while", "do", "choice", "and", "or",
    "not", "true", "false", "sat", "time", "by", "until", "expand", "floor", "min", "max",
];

const LEXICON: Lexicon = Lexicon {
    symbols: &[
        "===", "|~|", ":=", "==", "!=", "<=", ">=", "||", "[]", "..", "(", ")", "[", "]", "{", "}", ",", ";", ":", "=",
        "<", ">", "+", "-", "*", "/", "%", "@", "#", "&",
    ],
    reserved: &[],
    pasted: &[
        ("⊓", "|~|"),
        ("∥‖", "||"),
        ("□", "[]"),
        ("≈", "==="),
        ("≤", "<="),
        ("≥", ">="),
        ("≠", "!="),
        ("−", "-"),
        ("×", "*"),
    ],
    comment: "--",
    qualifier: None,
    exponents: &['e'],
    special: |_| None,
};

struct Parser<'a> {
    script: &'a mut Script,
    cursor: Cursor<'a>,
    /// Whether `time` may be read here.
    clock: bool,
}

impl Script {
    /// Loads `sources[0]`. The rest are, in order, the values of `constants`, `statements` that replace the file's
    /// own, and programs for [`track`](Self::track). A [`Place`] counts files in the same way.
    pub fn load(sources: &[&str], constants: &[&str], statements: usize, budget: Budget) -> Result<Self, Vec<Error>> {
        let (variables, headings, requests, subjects, names) = Default::default();
        let mut script = Self {
            terms: Terms::new(),
            programs: Programs::new().into(),
            variables,
            headings,
            requests,
            subjects,
            names,
        };
        script.terms.set_budget(budget);
        let mut replaced = HashMap::new();
        for (file, &name) in (1..).zip(constants) {
            replaced
                .insert(name, script.whole(sources, file, |parser| parser.constant()).map_err(|error| vec![error])?);
        }
        let mut errors = Parser::new(&mut script, sources, 0)
            .map_or_else(|error| vec![error], |mut parser| parser.declarations(&mut replaced));
        if errors.is_empty() {
            errors.extend(replaced.keys().map(|name| {
                Error::invalid(format!("there is no `const {name}` to replace")).hint("check the name after --const")
            }));
        }
        let first = 1 + constants.len();
        if statements > 0 {
            (script.headings, script.requests) = Default::default();
        }
        for file in first..first + statements {
            errors.extend(Parser::new(&mut script, sources, file).map(|mut parser| parser.statement()).err());
        }
        if sources.len() > first + statements && errors.is_empty() {
            let programs =
                (first + statements..sources.len()).map(|file| script.whole(sources, file, |parser| parser.program()));
            script.subjects = programs.collect::<Result<_>>().map_err(|error| vec![error])?;
        }
        if errors.is_empty() { Ok(script) } else { Err(errors) }
    }

    fn whole<T>(&mut self, sources: &[&str], file: usize, parse: fn(&mut Parser) -> Result<T>) -> Result<T> {
        let mut parser = Parser::new(self, sources, file)?;
        let parsed = parse(&mut parser)?;
        if *parser.peek(0) == Lexeme::End { Ok(parsed) } else { Err(parser.unexpected("the end")) }
    }
}

impl<'a> Deref for Parser<'a> {
    type Target = Cursor<'a>;

    fn deref(&self) -> &Cursor<'a> {
        &self.cursor
    }
}

impl DerefMut for Parser<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.cursor
    }
}

impl<'a> Parser<'a> {
    fn new(script: &'a mut Script, sources: &[&'a str], file: usize) -> Result<Self> {
        let cursor = Cursor::new(&LEXICON, sources[file], file as u32);
        for token in &cursor.tokens {
            if let Lexeme::Bad(fault) = &token.lexeme {
                return Err(Error::Invalid(fault.clone()));
            }
        }
        Ok(Self { script, cursor, clock: false })
    }

    fn expect(&mut self, spelling: &str) -> Result<()> {
        if self.eat(spelling) { Ok(()) } else { Err(self.unexpected(&format!("`{spelling}`"))) }
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let place = self.place();
        let found: String = self.source(place).chars().take(30).collect();
        let error = Error::invalid(format!(
            "expected {wanted}, but found {}",
            if found.is_empty() { "the end".to_owned() } else { format!("`{found}`") }
        ));
        let hint = match (self.spelling(0), self.peek(1)) {
            ("=", _) => "`:=` assigns and `==` compares",
            (",", Lexeme::Number) => "a decimal is written with a point, as in 0.4",
            _ => "see the grammar in docs/ptsc.md",
        };
        error.hint(hint).at(place)
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.depth;
        self.deepen()?;
        let parsed = self.script.terms.budget().descend(|| inner(self));
        self.depth = outer;
        parsed
    }

    fn name(&mut self) -> Result<(String, Place)> {
        match self.peek(0).clone() {
            Lexeme::Name(word) if !KEYWORDS.contains(&word.as_str()) => {
                self.at += 1;
                Ok((word, self.last_place()))
            }
            _ => Err(self.unexpected("a name")),
        }
    }

    fn known(&mut self) -> Result<(Meaning, Place)> {
        let (name, place) = self.name()?;
        let meaning = self.script.names.get(&name).cloned().ok_or_else(|| {
            let near = self.script.names.keys().map(|other| (strsim::damerau_levenshtein(other, &name), other)).min();
            let hint = match near.filter(|near| near.0 * 3 <= name.len()) {
                Some((_, other)) => format!("did you mean `{other}`?"),
                None => "declare it above with `var`, `const` or `Name = …`; a program repeats by `while`".to_owned(),
            };
            Error::invalid(format!("`{name}` is not defined here")).hint(hint).at(place)
        });
        Ok((meaning?, place))
    }

    fn at_declaration(&self) -> bool {
        *self.peek(0) == Lexeme::End
            || matches!(self.spelling(0), "const" | "var" | "query" | "assert" | "print")
            || self.token(0).starts_line && self.spelling(1) == "="
    }

    /// Checks that a declaration has ended, and after a mistake skips to the next.
    fn conclude<T>(&mut self, first: usize, parsed: Result<T>) -> Result<T> {
        let parsed = parsed.and_then(|parsed| {
            if self.at_declaration() { Ok(parsed) } else { Err(self.unexpected("an operator or a new declaration")) }
        });
        (self.at, self.depth, self.clock) = (self.at.max(first + 1).min(self.tokens.len() - 1), 0, false);
        while !self.at_declaration() {
            self.at += 1;
        }
        parsed
    }

    fn declarations(&mut self, replaced: &mut HashMap<&str, Value>) -> Vec<Error> {
        let mut errors = Vec::new();
        while *self.peek(0) != Lexeme::End && errors.len() < 20 {
            if matches!(self.spelling(0), "query" | "assert" | "print") {
                self.statement();
            } else {
                let (first, parsed) = (self.at, self.definition(replaced));
                errors.extend(self.conclude(first, parsed).err());
            }
        }
        errors
    }

    fn definition(&mut self, replaced: &mut HashMap<&str, Value>) -> Result<()> {
        let (is_constant, is_variable) = (self.eat("const"), self.eat("var"));
        let (name, place) = self.name()?;
        let meaning = if is_variable {
            let range = if self.eat(":") {
                Some((self.integer()?, self.expect("..").and_then(|()| self.integer())?))
            } else {
                None
            };
            self.expect("=")?;
            let (start, value) = (self.place(), self.constant()?);
            let (is_boolean, initial) = if let Value::Truth(truth) = value {
                (true, truth.into())
            } else {
                (false, self.whole_number(value, start)?)
            };
            if range.is_some_and(|(first, last)| is_boolean || !(first..=last).contains(&initial)) {
                return Err(Error::invalid("the initial value is outside the range")
                    .hint("write `var x : 0..3 = 0`")
                    .at(self.since(start)));
            }
            let range = range.unwrap_or(if is_boolean { (0, 1) } else { (initial, initial) });
            self.script.variables.push(Variable { name: name.clone(), is_boolean, initial, range });
            Meaning::Variable(self.script.variables.len() - 1)
        } else if self.expect("=").map(|()| is_constant)? {
            let written = self.constant()?;
            Meaning::Constant(replaced.remove(name.as_str()).unwrap_or(written))
        } else {
            // Later uses of a faulty program should not be reported too.
            let program = self
                .program()
                .inspect_err(|_| _ = self.script.names.insert(name.clone(), Meaning::Program(Program::EMPTY)))?;
            self.script.subjects = vec![program];
            Meaning::Program(program)
        };
        match self.script.names.insert(name.clone(), meaning) {
            Some(_) => Err(Error::invalid(format!("`{name}` is defined twice")).hint("rename one of them").at(place)),
            None => Ok(()),
        }
    }

    /// A mistake in a statement belongs to that statement alone.
    fn statement(&mut self) {
        let (first, start, request) = (self.at, self.place(), self.request());
        let (request, place) = (self.conclude(first, request), self.since(start));
        let lines = self.text[place.start as usize..place.end as usize]
            .lines()
            .map(|line| line.split("--").next().unwrap_or("").trim());
        self.script.headings.push(Heading { text: lines.collect::<Vec<_>>().join(" "), place });
        self.script.requests.push(request);
    }

    fn request(&mut self) -> Result<Request> {
        if self.eat("print") {
            return self.program().map(Request::Print);
        }
        if self.eat("query") {
            return self.quantity().map(Request::Query);
        }
        self.expect("assert")?;
        let negated = self.eat("not");
        if self.spelling(1) == "("
            && self.spelling(0) != "expand"
            && matches!(self.peek(0), Lexeme::Name(word) if !KEYWORDS.contains(&word.as_str()))
        {
            let quantity = self.quantity()?;
            let comparison = self.comparison().ok_or_else(|| self.unexpected("a comparison, such as `>= 0.99`"))?;
            return Ok(Request::Assert(negated, Claim::Compare(quantity, comparison, self.rational()?)));
        }
        let program = self.program()?;
        let claim =
            if self.eat("===") { Claim::Bisimilar(program, self.program()?) } else { Claim::Sat(self.goal(program)?) };
        Ok(Request::Assert(negated, claim))
    }

    fn quantity(&mut self) -> Result<Quantity> {
        const NAMES: [&str; 7] = ["prob", "pmin", "pmax", "expect", "emin", "emax", "final"];
        let Some(which) = NAMES.iter().position(|name| self.eat(name)) else {
            return Err(Error::invalid("expected a quantity")
                .hint(format!("the quantities are {}", NAMES.join(", ")))
                .at(self.place()));
        };
        self.expect("(")?;
        let (scheduler, program) = ([Scheduler::Any, Scheduler::Min, Scheduler::Max][which % 3], self.program()?);
        let quantity = match which / 3 {
            0 => Quantity::Probability(scheduler, self.goal(program)?),
            1 => {
                self.expect(",").and_then(|()| self.expect("time"))?;
                self.clock = true;
                let (mode, condition) =
                    if self.eat("until") { (Mode::Eventually, Some(self.condition()?)) } else { (Mode::Finally, None) };
                Quantity::Time(scheduler, Goal { program, mode, condition, deadline: None })
            }
            _ => Quantity::Final(program),
        };
        self.expect(")").map(|()| quantity)
    }

    fn goal(&mut self, program: Program) -> Result<Goal> {
        self.expect("sat")?;
        let modes = [
            ("terminates", Mode::Finally),
            ("finally", Mode::Finally),
            ("eventually", Mode::Eventually),
            ("always", Mode::Always),
        ];
        let (word, mode) = modes
            .into_iter()
            .find(|mode| self.eat(mode.0))
            .ok_or_else(|| self.unexpected("`terminates`, `finally`, `eventually` or `always`"))?;
        self.clock = true;
        let condition = (word != "terminates").then(|| self.condition()).transpose()?;
        Ok(Goal { program, mode, condition, deadline: self.eat("by").then(|| self.integer()).transpose()? })
    }
}
