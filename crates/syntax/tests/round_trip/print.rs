//! Tree to text that parses back to the same tree. Every compound operand is bracketed.

use itertools::Itertools;
use pcsp_syntax::tree::*;

/// Declarations, one to a line.
pub fn script(declarations: &[Declaration]) -> String {
    declarations.iter().map(|item| declaration(item) + "\n").collect()
}

/// An expression, a pattern or a formula.
pub fn expression(expr: &Expr) -> String {
    match &expr.kind {
        Kind::Name(text) | Kind::Number(text) => text.clone(),
        Kind::Bool(value) => value.to_string(),
        Kind::Char(c) => quoted(&c.to_string(), '\''),
        Kind::Text(text) => quoted(text, '"'),
        Kind::Wildcard => "_".into(),
        Kind::Tuple(items) => format!("({})", list(items)),
        Kind::Collection(bracket, items, rest) => collection(*bracket, &list(items), rest),
        Kind::Range(bracket, first, last, rest) => {
            let last = last.as_deref().map(operand).unwrap_or_default();
            collection(*bracket, &format!("{} .. {last}", operand(first)), rest)
        }
        Kind::Map(entries) => format!("(| {} |)", joined(entries, "=>")),
        Kind::Call(callee, arguments) => format!("{}({})", operand(callee), list(arguments)),
        Kind::Lambda(parameters, body) => format!("\\ {} @ {}", list(parameters), operand(body)),
        Kind::Let(declarations, body) => format!("let\n{}within {}", script(declarations), operand(body)),
        Kind::If(arms, otherwise) => {
            let arm = |(test, then): &(Expr, Expr)| format!("if {} then {} else ", operand(test), operand(then));
            arms.iter().map(arm).join("") + &operand(otherwise)
        }
        Kind::Unary(Unary::Not, inner) => format!("not {}", operand(inner)),
        Kind::Unary(Unary::Minus, inner) => format!("-{}", operand(inner)),
        Kind::Unary(Unary::Length, inner) => format!("#{}", operand(inner)),
        Kind::Chain(first, rest) => {
            operand(first) + &rest.iter().map(|(op, right)| format!(" {} {}", operator(op), operand(right))).join("")
        }
        Kind::Steps(steps, last) => steps.iter().map(step).join("") + &operand(last),
        Kind::Rename(process, renaming) => format!("{} [[ {} ]]", operand(process), pairs(renaming, "<-")),
        Kind::Replicated(op, over, label, body) => {
            format!("{} {} @{} {}", operator(op), qualifiers(over), around(" [", label.as_deref(), "]"), operand(body))
        }
        Kind::Temporal(word, bound, body) => {
            let bound = if bound.is_empty() { String::new() } else { format!("[{}]", list(bound)) };
            format!("{}{bound} {}", format!("{word:?}").to_lowercase(), operand(body))
        }
        Kind::Quantity(quantity) => {
            let mut arguments = quantity.arguments.iter().map(operand).collect_vec();
            arguments[0].extend(quantity.sat.iter().map(sat));
            format!("{}({})", quantity.name.text, arguments.join(", "))
        }
        Kind::Quantified(word, over, body) => {
            format!("{} {} @ {}", format!("{word:?}").to_lowercase(), qualifiers(over), operand(body))
        }
    }
}

fn operand(expr: &Expr) -> String {
    match &expr.kind {
        // Next to a dot, a bare decimal would read as two fields.
        Kind::Number(text) if !text.bytes().all(|byte| byte.is_ascii_digit()) => format!("({text})"),
        Kind::Name(_) | Kind::Number(_) | Kind::Bool(_) | Kind::Char(_) | Kind::Text(_) | Kind::Wildcard => {
            expression(expr)
        }
        _ => format!("({})", expression(expr)),
    }
}

fn around(before: &str, expr: Option<&Expr>, after: &str) -> String {
    expr.map(|expr| format!("{before}{}{after}", operand(expr))).unwrap_or_default()
}

fn quoted(text: &str, quote: char) -> String {
    let text = text.replace('\\', "\\\\").replace(quote, &format!("\\{quote}"));
    format!("{quote}{}{quote}", text.replace('\n', "\\n").replace('\r', "\\r"))
}

fn list(items: &[Expr]) -> String {
    items.iter().map(operand).join(", ")
}

fn joined(pairs: &[(Expr, Expr)], arrow: &str) -> String {
    pairs.iter().map(|(left, right)| format!("{} {arrow} {}", operand(left), operand(right))).join(", ")
}

fn collection(bracket: Bracket, items: &str, rest: &[Qualifier]) -> String {
    let (open, close) = match bracket {
        Bracket::Set => ("{", "}"),
        Bracket::Sequence => ("<", ">"),
        Bracket::Productions => ("{|", "|}"),
    };
    format!("{open} {items}{} {close}", comprehension(rest))
}

fn comprehension(rest: &[Qualifier]) -> String {
    if rest.is_empty() { String::new() } else { format!(" | {}", qualifiers(rest)) }
}

fn qualifiers(all: &[Qualifier]) -> String {
    let one = |qualifier: &Qualifier| match qualifier {
        Qualifier::Generator(pattern, source) => format!("{} <- {}", operand(pattern), operand(source)),
        Qualifier::Condition(test) => operand(test),
    };
    all.iter().map(one).join(", ")
}

fn pairs(pairs: &Pairs, arrow: &str) -> String {
    joined(&pairs.pairs, arrow) + &comprehension(&pairs.qualifiers)
}

fn step(step: &Step) -> String {
    let field = |field: &Field| match field {
        Field::Output(value) => format!(" !{}", operand(value)),
        Field::Input { internal, pattern, from } => {
            let mark = if *internal { '$' } else { '?' };
            format!(" {mark}{}{}", operand(pattern), around(" : ", from.as_ref(), ""))
        }
    };
    match step {
        Step::Guard(test) => format!("{} & ", operand(test)),
        Step::Event(head, fields) => format!("{}{} -> ", operand(head), fields.iter().map(field).join("")),
    }
}

fn operator(operator: &Operator) -> String {
    let symbol = match operator {
        Operator::Weighted(weight) => return format!("|||[{}]", operand(weight)),
        Operator::Interface(set) => return format!("[| {} |]", operand(set)),
        Operator::Alphabets(left, right) => return format!("[{} || {}]", operand(left), operand(right)),
        Operator::Link(links) => return format!("[{}]", pairs(links, "<->")),
        Operator::Exception(set) => return format!("[| {} |>", operand(set)),
        Operator::Choice(weight) => return format!("[{}]", operand(weight)),
        Operator::Synchronising(set) => return format!("[+ {} +]", operand(set)),
        Operator::Interrupt(Some(set)) => return format!("/+ {} +\\", operand(set)),
        Operator::Interrupt(None) => "/\\",
        Operator::Hide => "\\",
        Operator::Project => "|\\",
        Operator::Interleave => "|||",
        Operator::Lockstep => "||",
        Operator::Internal => "|~|",
        Operator::External => "[]",
        Operator::Timeout => "[>",
        Operator::Sequence => ";",
        Operator::Both => "@@",
        Operator::Dot => ".",
        Operator::Or => "or",
        Operator::And => "and",
        Operator::Compare(how) => return how.to_string(),
        Operator::Arithmetic(Arithmetic::Add) => "+",
        Operator::Arithmetic(Arithmetic::Subtract) => "-",
        Operator::Arithmetic(Arithmetic::Multiply) => "*",
        Operator::Arithmetic(Arithmetic::Divide | Arithmetic::Quotient) => "/",
        Operator::Arithmetic(Arithmetic::Remainder) => "%",
        Operator::Concatenate => "^",
        Operator::Implies => "=>",
        Operator::Until => "until",
        Operator::Unless => "unless",
        Operator::Before => "before",
    };
    symbol.to_owned()
}

fn declaration(declaration: &Declaration) -> String {
    let names = |names: &[Name]| names.iter().map(|name| &name.text).join(", ");
    let variants =
        |all: &[Variant]| all.iter().map(|(name, of)| name.text.clone() + &around(".", of.as_ref(), "")).join(" | ");
    let applied = |name: &Name, items: &[Expr]| {
        if items.is_empty() { name.text.clone() } else { format!("{}({})", name.text, list(items)) }
    };
    match declaration {
        Declaration::Clause(name, groups, body) => {
            let groups = groups.iter().map(|group| format!("({})", list(group))).join("");
            format!("{}{groups} = {}", name.text, expression(body))
        }
        Declaration::Pattern(pattern, body) => format!("{} = {}", operand(pattern), expression(body)),
        Declaration::Channel(all, fields) => format!("channel {}{}", names(all), around(" : ", fields.as_ref(), "")),
        Declaration::Datatype(name, all) => format!("datatype {} = {}", name.text, variants(all)),
        Declaration::Subtype(name, all) => format!("subtype {} = {}", name.text, variants(all)),
        Declaration::Nametype(name, set) => format!("nametype {} = {}", name.text, expression(set)),
        Declaration::External(all) => format!("external {}", names(all)),
        Declaration::Annotation(all, written) => format!("{} :: {}", names(all), signature(written)),
        Declaration::Broken(_) => unreachable!(),
        Declaration::Spec(name, parameters, body) => {
            format!("spec {} = {}", applied(name, parameters), expression(body))
        }
        Declaration::Include(file) => format!("include {}", quoted(&file.text, '"')),
        Declaration::Module(Module { name, parameters, private, exported }) => {
            format!("module {}\n{}exports\n{}endmodule", applied(name, parameters), script(private), script(exported))
        }
        Declaration::Instance(name, of, arguments) => format!("instance {} = {}", name.text, applied(of, arguments)),
        Declaration::Timed(delay, inner) => {
            format!("Timed{} {{\n{}}}", around("(", delay.as_ref(), ")"), script(inner))
        }
        Declaration::Statement(statement) => statement.request.as_ref().map_or(statement.text.clone(), request),
    }
}

fn signature(written: &Type) -> String {
    let joined = |all: &[Type], by| all.iter().map(signature).join(by);
    match &written.form {
        TypeForm::Name(name) => name.clone(),
        TypeForm::Constraint(class, variable) => format!("{class} {variable}"),
        TypeForm::Bracketed(opener, all) => {
            let closer = opener.chars().rev().collect::<String>().replace('(', ")").replace('{', "}").replace('<', ">");
            format!("{opener} {} {closer}", joined(all, ", "))
        }
        TypeForm::Function(arguments, result) => format!("({}) -> {}", joined(arguments, ", "), signature(result)),
        TypeForm::Dot(all) => joined(all, "."),
        TypeForm::Yields(left, right) => format!("{} => {}", signature(left), signature(right)),
        TypeForm::Extends(left, right) => format!("{} =>* {}", signature(left), signature(right)),
    }
}

fn derivation(step: &Derivation) -> String {
    let over = if step.over.is_empty() { String::new() } else { format!("forall {} @ ", qualifiers(&step.over)) };
    let right = if step.is_equality {
        format!("=== {}", operand(&step.right))
    } else {
        format!("sat {}", operand(&step.right))
    };
    let rule = step.rule.iter().map(|rule| format!(" by {}", rule.text)).join("");
    let premises = step.premises.iter().map(derivation).join(", ");
    format!(
        "{over}{} {right}{rule}{}",
        operand(&step.process),
        if premises.is_empty() { premises } else { format!(" {{ {premises} }}") }
    )
}

fn sat(sat: &Sat) -> String {
    let given = sat.given.iter().map(|condition| format!(" given {}", expression(condition))).join("");
    format!(" sat {}{given}{}", expression(&sat.formula), around(" depth ", sat.depth.as_ref(), ""))
}

/// An expression that keeps a quantity as its first word.
fn leading(expr: &Expr) -> String {
    let text = expression(expr);
    let first = match &expr.kind {
        Kind::Chain(first, _) => first,
        _ => expr,
    };
    match first.kind {
        Kind::Quantity(_) => text.replacen(&operand(first), &expression(first), 1),
        _ => operand(expr),
    }
}

fn request(request: &Request) -> String {
    let setting = |setting: &Setting| {
        let model = setting.model.iter().map(|model| format!(" [{model}]")).join("");
        format!(" :[{}{model}]{}", setting.words.text, around(": ", setting.argument.as_ref(), ""))
    };
    match request {
        Request::Query(asked) => format!("query {}", leading(asked)),
        Request::Print(value) => format!("print {}", expression(value)),
        Request::Assert { negated, claim, options } => {
            let claim = match &**claim {
                Claim::Derived(step) => derivation(step),
                Claim::Sat(process, property) => operand(process) + &sat(property),
                Claim::Equal(left, right, depth) => {
                    format!("{} === {}{}", operand(left), operand(right), around(" depth ", depth.as_ref(), ""))
                }
                Claim::Refines(left, model, right) => format!("{} [{model}= {}", operand(left), operand(right)),
                Claim::Has(process, property) => operand(process) + &setting(property),
                Claim::Boolean(test) => leading(test),
            };
            format!("assert {}{claim}{}", if *negated { "not " } else { "" }, options.iter().map(setting).join(""))
        }
    }
}
