//! Sketches of vectors, and sorting them into cells of nearly one direction.

/// Random signed sums of the gaps that lie ahead. Vectors with close sketches have close futures. No bound rests on it.
pub(crate) type Sketch = [f64; SKETCH];
pub(crate) const SKETCH: usize = 8;

/// A direction, with the weight of what points that way.
pub(crate) struct Point {
    direction: Sketch,
    pub weight: f64,
    /// −1 if the vector was turned round. A vector and its negative have the same gaps.
    pub sign: f64,
    pub number: usize,
}

impl Point {
    pub fn new(number: usize, sketch: Sketch, weight: f64) -> Self {
        let sign = sketch[0].signum();
        Self { direction: sketch.map(|part| part * sign / weight), weight, sign, number }
    }
}

/// Cuts the points across their widest axis until no cell's weighted variance exceeds `spread`. Returns the cells, and
/// how many points were looked at.
pub(crate) fn cells(points: &mut [Point], spread: f64) -> (Vec<&[Point]>, usize) {
    let (mut open, mut cells, mut visits) = (vec![points], Vec::new(), 0);
    while let Some(cell) = open.pop() {
        visits += cell.len();
        let cut = widest(cell).filter(|cut| cut.2 > spread);
        let below = cut.map_or(0, |(axis, mean, _)| itertools::partition(&mut *cell, |p| p.direction[axis] < mean));
        if 0 < below && below < cell.len() {
            open.extend(<[_; 2]>::from(cell.split_at_mut(below)));
        } else if !cell.is_empty() {
            cells.push(&*cell);
        }
    }
    (cells, visits)
}

/// The axis of greatest variance, the mean along it, and the weighted variance along all axes.
fn widest(cell: &[Point]) -> Option<(usize, f64, f64)> {
    // Measuring from one of the points keeps small variances from cancelling.
    let origin = cell.get(1)?.direction;
    let (mut total, mut sums, mut squares) = (0.0, [0.0; SKETCH], [0.0; SKETCH]);
    for point in cell {
        total += point.weight;
        for j in 0..SKETCH {
            let offset = point.direction[j] - origin[j];
            sums[j] += point.weight * offset;
            squares[j] += point.weight * offset * offset;
        }
    }
    let variances: Sketch = std::array::from_fn(|j| squares[j] - sums[j] / total * sums[j]);
    let axis = (0..SKETCH).max_by(|&a, &b| variances[a].total_cmp(&variances[b]))?;
    Some((axis, origin[axis] + sums[axis] / total, variances.iter().sum()))
}
