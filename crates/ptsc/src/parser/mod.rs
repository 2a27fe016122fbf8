//! Declarations and statements. A name is defined before it is used, so one pass builds the programs.

mod expressions;
mod programs;
mod statements;

use derive_more::{Deref, DerefMut};
use hashbrown::HashMap;
use pcsp_model::first_states;

use crate::execution::{Execution, Start};
use crate::prelude::*;
use crate::world::{Variable, World};

#[derive(Clone)]
enum Value {
    Number(Rat),
    Truth(bool),
    /// Something that depends on the state, and whether it is a Boolean.
    Open(Rc<Expression>, bool),
}

#[derive(Clone)]
enum Meaning {
    Constant(Value),
    Variable(usize),
    Program(Program),
}

/// What has been read so far.
struct Script {
    world: Rc<World>,
    headings: Vec<Heading>,
    questions: Vec<Result<Question>>,
    /// The programs that were asked for by the caller, or else the last that the file defines.
    subjects: Vec<Program>,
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

#[derive(Deref, DerefMut)]
struct Parser<'a> {
    script: &'a mut Script,
    sources: &'a Sources,
    #[deref]
    #[deref_mut]
    cursor: Cursor<'a>,
    /// Whether `time` may be read here.
    clock: bool,
}

/// Loads a `.ptsc` file.
pub fn load(name: &str, bytes: &[u8], options: &Options) -> Result<Box<dyn Language>, Vec<Diagnostic>> {
    let mut sources = Sources::new(name, bytes, options)?;
    sources.constants.clone().into_iter().for_each(|(_, file)| sources.rename(file, "--const"));
    sources.processes.clone().into_iter().for_each(|file| sources.rename(file, "<program>"));
    let (variables, here, headings, questions, subjects, names) = Default::default();
    let world = Rc::new(World { terms: Terms::new(), programs: Programs::new().into(), variables, here });
    world.terms.set_budget(options.budget.clone());
    let mut script = Script { world, headings, questions, subjects, names };
    script.read(&sources).map_err(|errors| errors.iter().map(|error| sources.diagnose(error)).collect::<Vec<_>>())?;
    Ok(Box::new(Loaded(script, sources)))
}

struct Loaded(Script, Sources);

impl Language for Loaded {
    fn terms(&self) -> &Terms {
        &self.0.world.terms
    }

    fn sources(&self) -> &Sources {
        &self.1
    }

    fn headings(&self) -> &[Heading] {
        &self.0.headings
    }

    fn question(&self, index: usize) -> Result<Question> {
        self.0.questions[index].clone()
    }

    fn subject(&self, index: usize) -> Result<Subject> {
        let missing =
            || Error::invalid("the file defines no program").hint("add `Main = …`, or name a program after the file");
        let &program = self.0.subjects.get(index).ok_or_else(missing)?;
        Ok(Subject::Model(Rc::new(Execution::new(&self.0.world, Start::Program(program)))))
    }

    fn set_here(&self, here: &Subject) -> Result<()> {
        if let Subject::Model(model) = here {
            self.0.world.here.replace(first_states(self.terms(), &**model)?.swap_remove(0).0);
        }
        Ok(())
    }
}

impl Script {
    fn read(&mut self, sources: &Sources) -> Result<(), Vec<Error>> {
        let mut replaced = HashMap::new();
        for (name, file) in &sources.constants {
            let value = self.whole(sources, *file, |parser| parser.constant()).map_err(|error| vec![error])?;
            replaced.insert(name.as_str(), value);
        }
        let mut errors = Parser::new(self, sources, Sources::MAIN)
            .map_or_else(|error| vec![error], |mut parser| parser.declarations(&mut replaced));
        if errors.is_empty() {
            errors.extend(replaced.keys().map(|name| {
                Error::invalid(format!("there is no `const {name}` to replace")).hint("check the name after --const")
            }));
        }
        if !sources.statements.is_empty() {
            (self.headings, self.questions) = Default::default();
        }
        for &file in &sources.statements {
            errors.extend(Parser::new(self, sources, file).map(|mut parser| parser.statement()).err());
        }
        if !sources.processes.is_empty() && errors.is_empty() {
            let programs = sources.processes.iter().map(|&file| self.whole(sources, file, |parser| parser.program()));
            self.subjects = programs.collect::<Result<_>>().map_err(|error| vec![error])?;
        }
        if errors.is_empty() { Ok(()) } else { Err(errors) }
    }

    fn whole<T>(&mut self, sources: &Sources, file: u32, parse: fn(&mut Parser) -> Result<T>) -> Result<T> {
        let mut parser = Parser::new(self, sources, file)?;
        let parsed = parse(&mut parser)?;
        if *parser.peek(0) == Lexeme::End { Ok(parsed) } else { Err(parser.unexpected("the end")) }
    }
}

impl<'a> Parser<'a> {
    fn new(script: &'a mut Script, sources: &'a Sources, file: u32) -> Result<Self> {
        let cursor = Cursor::new(&LEXICON, sources.text(file), file);
        for token in &cursor.tokens {
            if let Lexeme::Bad(fault) = &token.lexeme {
                return Err(Error::Invalid(fault.clone()));
            }
        }
        Ok(Self { script, sources, cursor, clock: false })
    }

    fn expect(&mut self, spelling: &str) -> Result<()> {
        if self.eat(spelling) { Ok(()) } else { Err(self.unexpected(&format!("`{spelling}`"))) }
    }

    fn unexpected(&self, wanted: &str) -> Error {
        let place = self.place();
        let found: String = self.source(place).chars().take(30).collect();
        let found = if found.is_empty() { "the end".to_owned() } else { format!("`{found}`") };
        let hint = match (self.spelling(0), self.peek(1)) {
            ("=", _) => "`:=` assigns and `==` compares",
            (",", Lexeme::Number) => "a decimal is written with a point, as in 0.4",
            _ => "see the grammar in docs/ptsc.md",
        };
        mistake(place, format!("expected {wanted}, but found {found}"), hint)
    }

    /// Refuses what has been read from `start` on.
    fn refuse<T>(&self, start: Place, message: impl Into<String>, hint: &str) -> Result<T> {
        Err(mistake(self.since(start), message, hint))
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.depth;
        self.deepen()?;
        let parsed = self.script.world.terms.budget().descend(|| inner(self));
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
            let first = self.eat(":").then(|| self.integer()).transpose()?;
            let range = first.zip(first.map(|_| self.expect("..").and_then(|()| self.integer())).transpose()?);
            self.expect("=")?;
            let (start, value) = (self.place(), self.constant()?);
            let (is_boolean, initial) = match value {
                Value::Truth(truth) => (true, truth.into()),
                _ => (false, self.whole_number(value, start)?),
            };
            if range.is_some_and(|(first, last)| is_boolean || !(first..=last).contains(&initial)) {
                return self.refuse(start, "the initial value is outside the range", "write `var x : 0..3 = 0`");
            }
            let range = range.unwrap_or(if is_boolean { (0, 1) } else { (initial, initial) });
            self.script.world.variables.borrow_mut().push(Variable { name: name.clone(), is_boolean, initial, range });
            Meaning::Variable(self.script.world.variables.borrow().len() - 1)
        } else if self.expect("=").map(|()| is_constant)? {
            let written = self.constant()?;
            Meaning::Constant(replaced.remove(name.as_str()).unwrap_or(written))
        } else {
            // Later uses of a faulty program should not be reported too.
            let stand_in = Meaning::Program(Program::EMPTY);
            let program = self.program().inspect_err(|_| _ = self.script.names.insert(name.clone(), stand_in))?;
            self.script.subjects = vec![program];
            Meaning::Program(program)
        };
        match self.script.names.insert(name.clone(), meaning) {
            Some(_) => Err(Error::invalid(format!("`{name}` is defined twice")).hint("rename one of them").at(place)),
            None => Ok(()),
        }
    }
}
