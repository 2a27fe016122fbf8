//! Large sparse systems x = A x + b in plain floats, by multifrontal elimination (Duff and Reid).
//!
//! It is fast because the pattern is analysed once and all arithmetic is on small dense tables, the fronts. Floats can
//! underflow here, so a solution is only a guess.

use crate::buckets::Buckets;
use crate::graph::NONE;
use crate::{Budget, Limit};

/// The pattern of A + Aᵀ, with its nodes in an approximate minimum degree order.
pub struct Pattern {
    /// By node, its place in the order. All else is by place.
    place: Vec<u32>,
    /// The later neighbours of each place.
    later: Buckets<u32>,
    /// About how many multiplications an elimination takes, and how many numbers it keeps.
    pub operations: usize,
    stored: usize,
}

/// Pivots that are eliminated together, and the later nodes that they touch.
struct Front {
    /// Ascending. The pivots come first, and are consecutive.
    places: Vec<u32>,
    pivots: usize,
    /// The fronts whose remainders are added to this one.
    children: Vec<u32>,
}

/// The fronts of a pattern, children first.
pub struct Tree {
    place: Vec<u32>,
    fronts: Vec<Front>,
}

/// An elimination, to be replayed on any b.
pub struct Eliminated<'a> {
    tree: &'a Tree,
    /// By front, its pivots' rows, which end in their leaks and hold inverse pivots on the diagonal. Then the other
    /// rows' multiples of those.
    tables: Vec<Vec<f64>>,
}

impl Pattern {
    /// A column beyond the last node is left out.
    pub fn new<'a>(size: usize, columns: impl Fn(u32) -> &'a [u32], budget: &Budget) -> Result<Option<Self>, Limit> {
        let inner = |node| columns(node).iter().copied().filter(|&column| (column as usize) < size);
        budget.reserve((0..size as u32).map(|node| 160 + 48 * columns(node).len()).sum())?;
        let (mut first, mut entries, mut row) = (vec![0], Vec::new(), Vec::new());
        for node in 0..size as u32 {
            row.extend(inner(node).chain([node]).map(|column| column as usize));
            row.sort_unstable();
            row.dedup();
            entries.append(&mut row);
            first.push(entries.len());
        }
        let Ok((_, place, cost)) = amd::order(size, &first, &entries, &amd::Control::default()) else {
            return Ok(None);
        };
        budget.check()?;
        let place: Vec<u32> = place.into_iter().map(|place| place as u32).collect();
        let edges = (0..size as u32).flat_map(|node| inner(node).map(move |column| (node, column)));
        let edges = edges.map(|(a, b)| (place[a as usize], place[b as usize])).map(|(a, b)| (a.min(b), a.max(b)));
        let later = Buckets::new(size, edges);
        Ok(Some(Self { place, later, operations: cost.n_mult_subs_lu, stored: 2 * (cost.lnz + size) }))
    }

    pub fn tree(self, budget: &Budget) -> Result<Tree, Limit> {
        budget.reserve(32 * self.stored)?;
        let size = self.place.len();
        let mut fronts: Vec<Front> = Vec::new();
        // By place, the last front that holds it, and the fronts whose remainders start with it.
        let (mut holder, mut waiting) = (vec![NONE; size], vec![Vec::new(); size]);
        let mut touched = Vec::new();
        for pivot in 0..size as u32 {
            budget.tick()?;
            let mut children: Vec<u32> = std::mem::take(&mut waiting[pivot as usize]);
            touched.clear();
            touched.extend(self.later.get(pivot).iter().chain([&pivot]));
            children.iter().for_each(|&child| touched.extend(fronts[child as usize].border()));
            let count = fronts.len() as u32;
            if let Some(last) = fronts.last_mut() {
                if touched.iter().all(|&place| holder[place as usize] == count - 1) {
                    last.pivots += 1;
                    last.children.append(&mut children);
                    continue;
                }
                match last.border().first() {
                    Some(&next) if next == pivot => {
                        touched.extend(last.border());
                        children.push(count - 1);
                    }
                    Some(&next) => waiting[next as usize].push(count - 1),
                    None => {}
                }
            }
            touched.retain(|&place| std::mem::replace(&mut holder[place as usize], count) != count);
            touched.sort_unstable();
            fronts.push(Front { places: touched.clone(), pivots: 1, children });
        }
        Ok(Tree { place: self.place, fronts })
    }
}

impl Front {
    fn border(&self) -> &[u32] {
        &self.places[self.pivots..]
    }
}

impl Tree {
    /// Eliminates in the matrix of these rows, columns and weights, which must lie in the pattern. A column beyond the
    /// last is the row's leak. `None` if a pivot vanishes.
    pub fn eliminate(
        &self,
        entries: impl Iterator<Item = (u32, u32, f64)> + Clone,
        budget: &Budget,
    ) -> Result<Option<Eliminated<'_>>, Limit> {
        let size = self.place.len();
        let place = |node: u32| self.place.get(node as usize).copied().unwrap_or(size as u32);
        let placed = entries.map(|(row, column, weight)| (place(row), place(column), weight));
        let entries = Buckets::new(size, placed.map(|entry| (entry.0.min(entry.1), entry)));
        let (mut tables, mut remainders) = (Vec::new(), Vec::<Vec<f64>>::new());
        // By place, and then for the leak, its column in the front at hand.
        let mut local = vec![0; size + 1];
        let (mut table, mut columns) = (Vec::new(), Vec::new());
        for front in &self.fronts {
            let (height, width, pivots) = (front.places.len(), front.places.len() + 1, front.pivots);
            front.places.iter().enumerate().for_each(|(column, &place)| local[place as usize] = column);
            local[size] = height;
            table.clear();
            table.resize(height * width, 0.0);
            for &(row, column, weight) in front.places[..pivots].iter().flat_map(|&pivot| entries.get(pivot)) {
                table[local[row as usize] * width + local[column as usize]] += weight;
            }
            for &child in &front.children {
                columns.clear();
                columns.extend(self.fronts[child as usize].border().iter().map(|&place| local[place as usize]));
                columns.push(height);
                for (from, &row) in std::mem::take(&mut remainders[child as usize]).chunks(columns.len()).zip(&columns)
                {
                    let row = &mut table[row * width..][..width];
                    columns.iter().zip(from).for_each(|(&column, weight)| row[column] += weight);
                }
            }
            for index in 0..height {
                budget.tick()?;
                let (above, rest) = table.split_at_mut(index * width);
                let row = &mut rest[..width];
                reduce(row, &above[..index.min(pivots) * width]);
                if index < pivots {
                    // The pivot is the rest of its row, so nothing is subtracted and the diagonal is never read.
                    row[index] = 1.0 / row[index + 1..].iter().sum::<f64>();
                    if !row[index].is_finite() {
                        return Ok(None);
                    }
                }
            }
            let mut kept = Vec::with_capacity(pivots * (width + height - pivots));
            let mut remainder = Vec::with_capacity((height - pivots) * (width - pivots));
            kept.extend_from_slice(&table[..pivots * width]);
            for row in table[pivots * width..].chunks(width) {
                kept.extend_from_slice(&row[..pivots]);
                remainder.extend_from_slice(&row[pivots..]);
            }
            tables.push(kept);
            remainders.push(remainder);
        }
        Ok(Some(Eliminated { tree: self, tables }))
    }
}

/// Adds to a row its multiple of each pivot's row, and leaves the multiples in the pivots' columns.
fn reduce(row: &mut [f64], pivots: &[f64]) {
    /// So many rows are added in one pass.
    const BLOCK: usize = 4;
    let width = row.len();
    for (block, rows) in pivots.chunks(BLOCK * width).enumerate() {
        let (first, full) = (BLOCK * block, rows.len() == BLOCK * width);
        let end = if full { first + BLOCK } else { width };
        for (index, pivot) in (first..).zip(rows.chunks(width)) {
            row[index] *= pivot[index];
            let share = row[index];
            row[index + 1..end]
                .iter_mut()
                .zip(&pivot[index + 1..end])
                .for_each(|(entry, weight)| *entry += share * weight);
        }
        if full {
            let [p, q, r, s]: [f64; BLOCK] = std::array::from_fn(|offset| row[first + offset]);
            let rest = &mut row[end..];
            let [a, b, c, d] = std::array::from_fn(|offset| &rows[offset * width + end..][..rest.len()]);
            for (at, entry) in rest.iter_mut().enumerate() {
                *entry += (p * a[at] + q * b[at]) + (r * c[at] + s * d[at]);
            }
        }
    }
}

impl Eliminated<'_> {
    /// Replaces b by x.
    pub fn solve(&self, values: &mut [f64]) {
        let Tree { place, fronts } = self.tree;
        let mut placed = vec![0.0; place.len()];
        place.iter().zip(&*values).for_each(|(&place, &value)| placed[place as usize] = value);
        for (front, table) in fronts.iter().zip(&self.tables) {
            let (first, width) = (front.places[0] as usize, front.places.len() + 1);
            let (own, others) = table.split_at(front.pivots * width);
            let own = own.chunks(width).enumerate().map(|(index, row)| &row[..index]);
            for (shares, &place) in own.chain(others.chunks(front.pivots)).zip(&front.places) {
                let gained: f64 = shares.iter().zip(&placed[first..]).map(|(share, value)| share * value).sum();
                placed[place as usize] += gained;
            }
        }
        for (front, table) in fronts.iter().zip(&self.tables).rev() {
            for (index, row) in table.chunks(front.places.len() + 1).take(front.pivots).enumerate().rev() {
                let later = row[index + 1..].iter().zip(&front.places[index + 1..]);
                let sum: f64 = later.map(|(weight, &place)| weight * placed[place as usize]).sum();
                let value = &mut placed[front.places[index] as usize];
                *value = (*value + sum) * row[index];
            }
        }
        place.iter().zip(values).for_each(|(&place, value)| *value = placed[place as usize]);
    }
}
