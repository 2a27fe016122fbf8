//! Small linear programs, exactly.

use crate::{Budget, Limit, Rat};

/// The greatest `objective · x` over x ≥ 0 with `row · x ≤ bound` for each row, or `None` if there is no greatest.
/// No bound may be negative, so the origin is a first vertex.
pub fn maximum(objective: &[Rat], rows: Vec<(Vec<Rat>, Rat)>, budget: &Budget) -> Result<Option<Rat>, Limit> {
    // Each row reads: basic variable = bound − row · (the other variables). The last is the objective, negated.
    let mut table = rows;
    let (mut basic, mut other): (Vec<usize>, Vec<usize>) =
        ((objective.len()..).take(table.len()).collect(), (0..objective.len()).collect());
    table.push((objective.to_vec(), Rat::ZERO));
    loop {
        // Bland's rule, which cannot cycle: the lowest-numbered candidate enters, and the lowest leaves.
        let (gains, value) = &table[basic.len()];
        let Some(column) = (0..other.len()).filter(|&j| gains[j] > Rat::ZERO).min_by_key(|&j| other[j]) else {
            return Ok(Some(-value));
        };
        let limiting = (0..basic.len()).filter(|&i| table[i].0[column] > Rat::ZERO);
        let Some(row) = limiting.min_by_key(|&i| (&table[i].1 / &table[i].0[column], basic[i])) else {
            return Ok(None);
        };
        let (mut pivot, mut bound) = std::mem::take(&mut table[row]);
        let scale = std::mem::replace(&mut pivot[column], Rat::ONE);
        pivot.iter_mut().chain([&mut bound]).for_each(|entry| *entry /= &scale);
        for (entries, limit) in table.iter_mut().filter(|row| row.0.get(column).is_some_and(|entry| !entry.is_zero())) {
            budget.tick()?;
            let factor = std::mem::take(&mut entries[column]);
            entries
                .iter_mut()
                .zip(&pivot)
                .filter(|pair| !pair.1.is_zero())
                .for_each(|(entry, by)| *entry -= &factor * by);
            *limit -= factor * &bound;
        }
        table[row] = (pivot, bound);
        std::mem::swap(&mut basic[row], &mut other[column]);
    }
}
