//! Lists by key, in one allocation.

/// Items sorted by a small key, by counting.
pub struct Buckets<T> {
    first: Vec<usize>,
    items: Vec<T>,
}

impl<T: Copy + Default> Buckets<T> {
    pub fn new(keys: usize, items: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut first = vec![0; keys + 1];
        items.clone().for_each(|(key, _)| first[key as usize] += 1);
        (0..keys).for_each(|key| first[key + 1] += first[key]);
        let mut sorted = vec![T::default(); first[keys]];
        items.for_each(|(key, item)| {
            first[key as usize] -= 1;
            sorted[first[key as usize]] = item;
        });
        Self { first, items: sorted }
    }

    pub fn get(&self, key: u32) -> &[T] {
        &self.items[self.first[key as usize]..self.first[key as usize + 1]]
    }
}
