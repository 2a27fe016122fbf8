//! Dense elimination and enumeration of policies.

use pcsp_base::Rat;

use crate::{Model, Row};

/// Solves equations given as coefficients followed by the right-hand side.
pub fn gauss(mut table: Vec<Vec<Rat>>) -> Vec<Rat> {
    let size = table.len();
    for column in 0..size {
        let found = (column..size).find(|&row| !table[row][column].is_zero()).unwrap();
        table.swap(column, found);
        let pivot: Vec<Rat> = table[column].iter().map(|entry| entry / &table[column][column]).collect();
        for row in table.iter_mut().filter(|row| !row[column].is_zero()) {
            let times = row[column].clone();
            row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= &times * pivot);
        }
        table[column] = pivot;
    }
    table.into_iter().map(|row| row[size].clone()).collect()
}

/// Which states each state reaches, itself included, without going on from `stop`.
pub fn closure(chain: &[Row], stop: &[bool]) -> Vec<Vec<bool>> {
    let from = |root: usize| {
        let (mut seen, mut stack) = (vec![false; chain.len()], vec![root]);
        while let Some(state) = stack.pop() {
            if !std::mem::replace(&mut seen[state], true) && !stop[state] {
                stack.extend(chain[state].iter().map(|entry| entry.0 as usize));
            }
        }
        seen
    };
    (0..chain.len()).map(from).collect()
}

/// x = gain + P x where `moves` holds, and x = gain elsewhere.
pub fn values(chain: &[Row], moves: impl Fn(usize) -> bool, gain: impl Fn(usize) -> Rat) -> Vec<Rat> {
    let equation = |state: usize| {
        let mut row = vec![Rat::ZERO; chain.len() + 1];
        (row[state], row[chain.len()]) = (Rat::ONE, gain(state));
        chain[state].iter().filter(|_| moves(state)).for_each(|(target, weight)| row[*target as usize] -= weight);
        row
    };
    gauss((0..chain.len()).map(equation).collect())
}

pub fn reach(chain: &[Row], goal: &[bool]) -> Vec<Rat> {
    let reached = closure(chain, goal);
    values(
        chain,
        |state| !goal[state] && reached[state].iter().zip(goal).any(|(a, b)| a & b),
        |state| u8::from(goal[state]).into(),
    )
}

pub fn reward(chain: &[Row], goal: &[bool], cost: impl Fn(usize) -> Rat) -> Vec<Option<Rat>> {
    let chance = reach(chain, goal);
    let moves = |state: usize| !goal[state] && chance[state].is_one();
    let found = values(chain, moves, |state| if moves(state) { cost(state) } else { Rat::ZERO });
    found.into_iter().zip(&chance).map(|(value, chance)| chance.is_one().then_some(value)).collect()
}

pub fn mean(start: &Row, values: &[Rat]) -> Rat {
    start.iter().fold(Rat::ZERO, |sum, (state, mass)| sum + mass * &values[*state as usize])
}

/// For each memoryless policy, the numbers of its rows and its chain.
pub fn policies(model: &Model) -> Vec<(Vec<usize>, Vec<Row>)> {
    let (mut all, mut first) = (vec![(Vec::new(), Vec::new())], 0);
    for rows in model {
        let mut longer = Vec::new();
        for (numbers, chain) in &all {
            for (number, row) in (first..).zip(rows) {
                longer.push(([&numbers[..], &[number]].concat(), [&chain[..], std::slice::from_ref(row)].concat()));
            }
        }
        (all, first) = (longer, first + rows.len());
    }
    all
}

pub fn long_run(chain: &[Row], start: &Row, counted: &[bool], per: &[bool]) -> Option<Rat> {
    let size = chain.len();
    let reached = closure(chain, &vec![false; size]);
    let mut total = Rat::ZERO;
    for (least, bottom) in reached.iter().enumerate() {
        let chance = mean(start, &reach(chain, bottom));
        if chance.is_zero() || (0..size).any(|other| bottom[other] && (other < least || !reached[other][least])) {
            continue;
        }
        // The balance equations, with one of them replaced by a scale.
        let mut table = vec![vec![Rat::ZERO; size + 1]; size];
        for state in 0..size {
            table[state][state] += Rat::ONE;
            for (target, weight) in chain[state].iter().filter(|entry| bottom[state] && entry.0 as usize != least) {
                table[*target as usize][state] -= weight;
            }
        }
        table[least][size] = Rat::ONE;
        let shares = gauss(table);
        let share = |set: &[bool]| (0..size).filter(|&state| set[state]).fold(Rat::ZERO, |sum, s| sum + &shares[s]);
        if share(per).is_zero() {
            return None;
        }
        total += chance * share(counted) / share(per);
    }
    Some(total)
}
