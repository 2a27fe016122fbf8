//! Dotted values and the types of their fields. A dotted value is a flat list of atoms, read like Polish notation.

use super::Eval;
use super::memory::Signature;
use crate::prelude::*;

impl Eval<'_> {
    pub(super) fn fields(&self, tag: u32) -> Result<Rc<[Value]>> {
        let constructor = &self.program.constructors[tag as usize];
        match &self.machine.fields.borrow()[tag as usize] {
            Signature::Known(fields) => return Ok(fields.clone()),
            Signature::Running => {
                let name = &constructor.name;
                return Err(Error::invalid(format!("the type of `{name}` is defined in terms of itself")));
            }
            Signature::Unknown => {}
        }
        self.machine.fields.borrow_mut()[tag as usize] = Signature::Running;
        let fields = self.budget.descend(|| -> Result<Rc<[Value]>> {
            let mut fields = Vec::new();
            if let Some(code) = constructor.fields {
                let set = self.get(code, &mut Frame::default(), Self::as_type)?;
                self.at(code, self.split_fields(&set, &mut fields))?;
            }
            // A subtype may leave the last fields unrestricted.
            if constructor.head != tag {
                fields.extend(self.fields(constructor.head)?.iter().skip(fields.len()).cloned());
            }
            Ok(fields.into())
        });
        self.machine.fields.borrow_mut()[tag as usize] = fields.clone().map_or(Signature::Unknown, Signature::Known);
        fields
    }

    /// Reads `A.B` and `(A, B)` as the sets of such values.
    pub(crate) fn as_type(&self, value: &Value) -> Result<Value> {
        let each = |parts: &[Value]| parts.iter().map(|part| self.as_type(part)).collect::<Result<Vec<_>>>();
        match value {
            Value::Dot(parts) => Ok(Value::symbolic(Shape::Product, each(parts)?)),
            Value::Tuple(parts) => Ok(Value::symbolic(Shape::Tuples, each(parts)?)),
            _ if value.is_set() => Ok(value.clone()),
            _ => Err(self.mismatch("a set", value).hint("a type is a set, such as `{0..3}` or `Bool`")),
        }
    }

    fn split_fields(&self, set: &Value, fields: &mut Vec<Value>) -> Result<()> {
        match set {
            Value::Symbolic(it) if it.shape == Shape::Product => {
                return it.parts.iter().try_for_each(|part| self.split_fields(part, fields));
            }
            Value::Set(members) if members.iter().any(|member| matches!(member, Value::Dot(_))) => {
                let mut columns = Vec::<Vec<Value>>::new();
                for member in members.iter() {
                    let (mut rest, mut column) = (member.atoms(), 0);
                    while !rest.is_empty() {
                        let width = match self.width(rest) {
                            // The fields are remembered, so a limit must not spoil them.
                            Err(error @ Error::Limit(_)) => return Err(error),
                            // The arity of the constructor being typed is not known yet.
                            width => width.ok().flatten(),
                        };
                        let (field, after) = rest.split_at(width.unwrap_or(rest.len()));
                        columns.resize(columns.len().max(column + 1), Vec::new());
                        columns[column].push(Value::dotted(field));
                        (rest, column) = (after, column + 1);
                    }
                }
                let columns = columns.into_iter().map(Value::set).collect_vec();
                if self.size(&Value::symbolic(Shape::Product, columns.clone()))? != members.len() as u64 {
                    return Err(Error::invalid(format!("the type {} is not a product of its fields", self.brief(set)))
                        .hint("use a set of tuples, or allow every combination"));
                }
                fields.extend(columns);
            }
            _ => fields.push(set.clone()),
        }
        Ok(())
    }

    /// How many atoms the first field has, unless it is incomplete.
    pub(super) fn width(&self, atoms: &[Value]) -> Result<Option<usize>> {
        let mut wanted = 1;
        for (index, atom) in atoms.iter().enumerate() {
            if let Value::Tag(tag) = atom {
                wanted += self.fields(*tag)?.len();
            }
            wanted -= 1;
            if wanted == 0 {
                return Ok(Some(index + 1));
            }
        }
        Ok(None)
    }

    /// Reads atoms as members of some sets in turn. Gives how many it used, or `None` if they do not fit, and adds
    /// to `missing` the sets whose members must still follow.
    fn fit(&self, sets: &[Value], atoms: &[Value], missing: &mut Values) -> Result<Option<usize>> {
        let mut used = 0;
        for set in sets {
            if used == atoms.len() {
                missing.push(set.clone());
            } else {
                let Some(more) = self.fit_one(set, &atoms[used..], missing)? else { return Ok(None) };
                used += more;
            }
        }
        Ok(Some(used))
    }

    fn fit_one(&self, set: &Value, atoms: &[Value], missing: &mut Values) -> Result<Option<usize>> {
        match (set, &atoms[0]) {
            (Value::Symbolic(it), Value::Tag(head)) if it.shape == Shape::Data => {
                let starts = |tag: u32| self.program.constructors[tag as usize].head == *head;
                for part in it.parts.iter() {
                    if let Value::Tag(tag) = *part
                        && starts(tag)
                        && let Some(used) = self.fit_constructor(tag, atoms, missing)?
                    {
                        return Ok(Some(used));
                    }
                }
                return Ok(None);
            }
            (Value::Symbolic(it), _) if it.shape == Shape::Data => return Ok(None),
            (Value::Symbolic(it), _) if it.shape == Shape::Product => return self.fit(&it.parts, atoms, missing),
            _ => {}
        }
        match (self.width(atoms)?, &atoms[0]) {
            (Some(width), _) => Ok(self.contains(set, &Value::dotted(&atoms[..width]))?.then_some(width)),
            // Membership is checked when the field is complete.
            (None, Value::Tag(tag)) if !self.is_listable(set)? => self.fit_constructor(*tag, atoms, missing),
            _ => {
                let members = self.list(set)?;
                let from = members[members.partition_point(|member| member.atoms() <= atoms)..].iter();
                let ends = from.map_while(|member| member.atoms().strip_prefix(atoms)).map(Value::dotted).collect_vec();
                let fits = !ends.is_empty();
                missing.extend(fits.then(|| Value::set(ends)));
                Ok(fits.then_some(atoms.len()))
            }
        }
    }

    fn fit_constructor(&self, tag: u32, atoms: &[Value], missing: &mut Values) -> Result<Option<usize>> {
        self.budget.descend(|| Ok(self.fit(&self.fields(tag)?, &atoms[1..], missing)?.map(|used| used + 1)))
    }

    /// Whether the atoms are exactly one member of each set.
    pub(super) fn fills(&self, sets: &[Value], atoms: &[Value]) -> Result<bool> {
        let mut missing = Values::new();
        Ok(self.fit(sets, atoms, &mut missing)? == Some(atoms.len()) && missing.is_empty())
    }

    /// The sets whose dotted product completes a partial value, unless it does not fit its type.
    pub(super) fn try_missing(&self, atoms: &[Value]) -> Result<Option<Values>> {
        let Some(&Value::Tag(tag)) = atoms.first() else {
            return Err(self.mismatch("a channel or a constructor", &Value::dotted(atoms)));
        };
        let mut missing = Values::new();
        Ok((self.fit_constructor(tag, atoms, &mut missing)? == Some(atoms.len())).then_some(missing))
    }

    pub(crate) fn missing(&self, atoms: &[Value]) -> Result<Values> {
        self.try_missing(atoms)?.ok_or_else(|| self.misfit(atoms))
    }

    fn misfit(&self, atoms: &[Value]) -> Error {
        let (value, head) = (self.brief(&Value::dotted(atoms)), self.brief(&atoms[0]));
        let fields = self.try_missing(&atoms[..1]).ok().flatten().unwrap_or_default();
        let error = Error::invalid(format!("{value} does not fit the type of `{head}`"));
        if atoms.iter().any(|atom| matches!(atom, Value::Ratio(ratio) if !ratio.is_int())) {
            error.hint("`/` is exact; `floor(n/2)` divides integers")
        } else if fields.is_empty() {
            error.hint(format!("`{head}` has no fields"))
        } else {
            error.hint(format!("its fields are {}", fields.iter().map(|field| self.brief(field)).join(".")))
        }
    }

    /// Adds the atoms of an expression, unchecked.
    pub(super) fn push_atoms(&self, id: Id, frame: &mut Frame, atoms: &mut Values) -> Result<()> {
        let parts = if let Code::Dot(parts) = &self.program.code[id] { parts } else { std::slice::from_ref(&id) };
        for &part in parts {
            let mut value = self.value(part, frame)?;
            if value.is_unsettled() && matches!(atoms.first(), Some(Value::Tag(_))) {
                value = self.settle(&value)?;
            }
            match value {
                Value::Dot(more) => {
                    self.room_for(atoms.len() + more.len())?;
                    atoms.extend(more.iter().cloned());
                }
                atom => atoms.push(atom),
            }
        }
        Ok(())
    }

    pub(super) fn checked_dot(&self, atoms: &[Value]) -> Result<Value> {
        if let Value::Tag(tag) = atoms[0] {
            match self.fit_constructor(tag, atoms, &mut Values::new()) {
                Ok(None) => return Err(self.misfit(atoms)),
                Err(error @ Error::Limit(_)) => return Err(error),
                // A type may list values of itself. Any real mistake in it shows when the type is needed.
                Ok(Some(_)) | Err(_) => {}
            }
        }
        Ok(Value::dotted(atoms))
    }

    /// `{| a, b.1 |}`
    pub(crate) fn productions(&self, mut starts: Vec<Value>) -> Result<Value> {
        if let Some(other) = starts.iter().find(|start| !matches!(start.atoms()[0], Value::Tag(_))) {
            return Err(self.mismatch("a channel or a constructor", other));
        }
        starts.sort();
        starts.dedup();
        Ok(Value::symbolic(Shape::Productions, starts))
    }
}
