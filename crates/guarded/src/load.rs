//! Loading a model with its properties.

use std::path::Path;

use pcsp_base::Diagnostic;
use pcsp_base::text::{Heading, Options, Sources, read};
use pcsp_model::{Subject, first_states};
use pcsp_question::{Ask, Language, Question};

use crate::compile::compile;
use crate::compile::scope::{Meaning, Names};
use crate::prelude::*;
use crate::prism::Parser;
use crate::property::{Checking, World};
use crate::run::network::Action;
use crate::run::sight::Sight;
use crate::run::view::{Running, View};
use crate::tree::{Definitions, Property};

/// The endings of models, and last those that PRISM gives to kinds of model that are not supported.
pub const ENDINGS: &[&str] = &["prism", "pm", "nm", "jani", "sm"];

/// Whether a file's name is that of a model.
pub fn is_model(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ENDINGS.iter().any(|known| ending.eq_ignore_ascii_case(known)))
}

struct Loaded {
    terms: Rc<Terms>,
    sources: Sources,
    /// A kind of model that is not supported still loads, and its properties say so.
    world: Result<World>,
    properties: Vec<Property>,
    headings: Vec<Heading>,
    /// The properties before this one are only there to be named by others.
    first: usize,
}

/// Loads bytes as if they were the model `name`.
pub fn load(name: &str, bytes: &[u8], options: &Options) -> Result<Box<dyn Language>, Vec<Diagnostic>> {
    let (mut sources, terms) = (Sources::new(name, bytes, options)?, Rc::new(Terms::new()));
    terms.set_budget(options.budget.clone());
    terms.set_calculator(options.calculator.clone());
    let mut files = Vec::new();
    if let Some(path) = &options.properties {
        let name = path.display().to_string();
        let file = read(path).and_then(|bytes| sources.add_file(&name, &bytes));
        files.push(file.map_err(|message| vec![Diagnostic::new(&name, message, Some("check the file's name"))])?);
    }
    let (mut definitions, mut first) = (Definitions::default(), 0);
    let model = parse_model(&sources, &mut definitions, &options.budget);
    for &file in files.iter().chain(&sources.statements) {
        // Those given last stand in for the others.
        if files.contains(&file) || sources.statements[0] == file {
            first = definitions.properties.len();
        }
        let (text, before) = (sources.text(file), definitions.properties.len());
        let read = match text.trim_start().starts_with('{') {
            true => {
                crate::jani::property(text, file, &options.budget).map(|property| definitions.properties.push(property))
            }
            false => Parser::new(text, file, &options.budget).properties(&mut definitions),
        };
        read.map_err(|error| vec![sources.diagnose(&error)])?;
        if definitions.properties.len() == before && text.trim().is_empty() && !files.contains(&file) {
            return Err(vec![Diagnostic::new("-e", "expected a property", Some("write one, such as `P=? [ F x=1 ]`"))]);
        }
    }
    let mut properties = std::mem::take(&mut definitions.properties);
    let label = |action: &Action| terms.namesake(terms.event(&action.name));
    let world = model.and_then(|model| world(model, definitions, &sources, &options.unknowns, &terms, &label));
    match &world {
        Err(error @ Error::Unsupported(fault)) if first == properties.len() => {
            let place = fault.place.unwrap_or(sources.whole(Sources::MAIN));
            properties.push(Property { name: None, text: "the model".to_owned(), place, body: Err(error.clone()) });
        }
        Ok(_) | Err(Error::Unsupported(_)) => {}
        Err(error) => return Err(vec![sources.diagnose(error)]),
    }
    let heading = |it: &Property| Heading { name: it.name.clone(), ..sources.heading(it.text.clone(), it.place) };
    let headings = properties[first..].iter().map(heading).collect();
    Ok(Box::new(Loaded { terms, sources, world, properties, headings, first }))
}

pub(crate) fn parse_model(sources: &Sources, definitions: &mut Definitions, budget: &Budget) -> Result<tree::Model> {
    let (text, ending) =
        (sources.text(Sources::MAIN), Path::new(sources.name(Sources::MAIN)).extension().unwrap_or_default());
    match ending.eq_ignore_ascii_case("jani") {
        true => crate::jani::model(text, Sources::MAIN, definitions, budget),
        false => Parser::new(text, Sources::MAIN, budget).model(definitions),
    }
}

/// A constant among the `unknowns` needs no value of its own.
pub(crate) fn world(
    mut model: tree::Model,
    mut definitions: Definitions,
    sources: &Sources,
    unknowns: &[String],
    terms: &Rc<Terms>,
    label: &dyn Fn(&Action) -> Event,
) -> Result<World> {
    let mut names = Names::default();
    for (name, file) in &sources.constants {
        let value = Parser::new(sources.text(*file), *file, &terms.budget()).whole_expression()?;
        let known = definitions.constants.iter().map(|constant| &constant.name.text).take(20).join(", ");
        let missing =
            || mistake(value.place, format!("there is no constant `{name}`"), format!("the constants are {known}"));
        let constant =
            definitions.constants.iter_mut().find(|constant| constant.name.text == *name).ok_or_else(missing)?;
        constant.value = Some(value);
    }
    for mut constant in definitions.constants {
        if constant.value.is_none() && unknowns.contains(&constant.name.text) {
            constant.value =
                Some(Expr { kind: Kind::Number(pcsp_base::number::rat(1, 2), Type::Real), place: constant.name.place });
        }
        names.define(&constant.name.clone(), Meaning::Constant(constant))?;
    }
    for function in definitions.functions {
        names.define(&function.name.clone(), Meaning::Function(function))?;
    }
    let mut labels = HashMap::new();
    for (Name { text, place }, body) in definitions.labels {
        let twice = mistake(place, format!("there is already a label \"{text}\""), "give this one another name");
        ensure!(text != "init" && text != "deadlock" && labels.insert(text, body).is_none(), twice);
    }
    let place = model.automata.first().map_or(sources.whole(Sources::MAIN), |first| first.name.place);
    let compiled = compile(&model, names, terms, place)?;
    let special = ["the target", "step"].map(|name| terms.namesake(terms.event(name)));
    let events = compiled.network.actions.iter().map(label).chain(special).collect();
    let (network, reals, (noticed, warnings, initial, reachable)) =
        (compiled.network.clone(), compiled.names.reals.clone(), Default::default());
    let running = Rc::new(Running { network, terms: Rc::downgrade(terms), reals, events, noticed, warnings });
    Ok(World { compiled, running, labels, rewards: std::mem::take(&mut model.rewards), initial, reachable })
}

impl Loaded {
    fn world(&self) -> Result<&World> {
        self.world.as_ref().map_err(Error::clone)
    }

    fn ask(&self, index: usize, ask: Option<Ask>) -> Result<Question> {
        let (world, property) = (self.world()?, &self.properties[self.first + index]);
        let (terms, properties, ask) = (&*self.terms, &self.properties[..], ask.map(|ask| ask as Ask));
        let checking = Checking { world, terms, properties, ask, open: RefCell::default() };
        checking.question(property.body.as_ref().map_err(Error::clone)?).map_err(|error| error.at(property.place))
    }
}

impl Language for Loaded {
    fn terms(&self) -> &Terms {
        &self.terms
    }

    fn sources(&self) -> &Sources {
        &self.sources
    }

    fn headings(&self) -> &[Heading] {
        &self.headings
    }

    fn question(&self, index: usize) -> Result<Question> {
        self.ask(index, None)
    }

    fn question_asking(&self, index: usize, ask: Ask) -> Result<Question> {
        self.ask(index, Some(ask))
    }

    fn number(&self, name: &str) -> Result<Rat> {
        let names = &self.world()?.compiled.names;
        let Some(Meaning::Constant(tree::Constant { name, of: Type::Real, .. })) = names.meanings.get(name) else {
            return Err(Error::invalid(format!(
                "--param needs a real constant, and the model has none called `{name}`"
            ))
            .hint(format!("declare it, as in `const double {name};`")));
        };
        let real = names
            .scope(&self.terms)
            .constant(&Expr { kind: Kind::Name(name.text.clone()), place: name.place }, Type::Real)?;
        names
            .reals
            .borrow()
            .span(&self.terms, real)
            .value()
            .cloned()
            .ok_or_else(|| lacking(name.place, "a parameter that is not rational is"))
    }

    fn subject(&self, _: usize) -> Result<Subject> {
        ensure!(
            self.sources.processes.is_empty(),
            Error::invalid("a model has no processes to name").hint("give the file alone")
        );
        let (world, starts) = (self.world()?, self.world()?.initial(&self.terms)?);
        let several =
            || Error::unsupported(format!("this command needs one initial state, and the model has {}", starts.len()));
        ensure!(starts.len() == 1, several().hint("narrow the `init` block"));
        Ok(Subject::Model(Rc::new(View::new(&world.running, Sight::default(), starts))))
    }

    fn process(&self, _: usize) -> Result<pcsp_measure::Process> {
        crate::component::as_term(self.world()?, None, &self.terms)
    }

    fn set_here(&self, here: &Subject) -> Result<()> {
        if let Subject::Model(model) = here {
            let (world, states) = (self.world()?, first_states(&self.terms, &**model)?);
            world.initial.replace(Some(
                states.into_iter().map(|state| state.0[..world.compiled.network.stored].to_vec()).collect(),
            ));
        }
        Ok(())
    }

    fn jani(&self) -> Result<Option<String>> {
        let (world, budget) = (self.world()?, &self.terms.budget());
        let model = parse_model(&self.sources, &mut Definitions::default(), budget)?;
        let writer = crate::jani::Writer { world, terms: &self.terms, budget, renaming: &tree::Renaming::new() };
        match model.is_prism {
            true => writer.model(&model).map(Some),
            false => writer.instance(self.sources.text(Sources::MAIN), &self.sources.constants).map(Some),
        }
    }

    fn take_warnings(&self) -> Vec<Diagnostic> {
        self.world
            .iter()
            .flat_map(|world| world.running.warnings.take())
            .map(|warning| self.sources.warn(("model", warning)))
            .collect()
    }
}
