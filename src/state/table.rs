//! A vector that is cheap to clone and then to change in a few places.

use std::sync::Arc;

const CHUNK: usize = 64;

#[derive(Clone, Debug)]
pub struct Table<T> {
    chunks: Arc<Vec<Arc<Vec<T>>>>,
    len: usize,
}

impl<T> Default for Table<T> {
    fn default() -> Table<T> {
        Table {
            chunks: Arc::default(),
            len: 0,
        }
    }
}

impl<T: Clone> Table<T> {
    pub fn filled(len: usize, value: T) -> Table<T> {
        let shared = Arc::new(vec![value.clone(); CHUNK.min(len)]);
        let mut chunks = vec![shared; len / CHUNK];
        if !len.is_multiple_of(CHUNK) {
            chunks.push(Arc::new(vec![value; len % CHUNK]));
        }
        Table {
            chunks: Arc::new(chunks),
            len,
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn get(&self, index: usize) -> &T {
        &self.chunks[index / CHUNK][index % CHUNK]
    }

    pub fn get_mut(&mut self, index: usize) -> &mut T {
        &mut Arc::make_mut(&mut Arc::make_mut(&mut self.chunks)[index / CHUNK])[index % CHUNK]
    }

    pub fn push(&mut self, value: T) {
        let chunks = Arc::make_mut(&mut self.chunks);
        if self.len.is_multiple_of(CHUNK) {
            chunks.push(Arc::default());
        }
        Arc::make_mut(&mut chunks[self.len / CHUNK]).push(value);
        self.len += 1;
    }

    pub fn iter(&self) -> impl Iterator<Item = &T> {
        self.chunks.iter().flat_map(|chunk| chunk.iter())
    }

    /// Indices outside which two tables of one length are certainly equal.
    pub fn unshared<'a>(&'a self, other: &'a Table<T>) -> impl Iterator<Item = usize> + 'a {
        let pairs = self.chunks.iter().zip(other.chunks.iter()).enumerate();
        pairs
            .filter(|(_, (mine, theirs))| !Arc::ptr_eq(mine, theirs))
            .flat_map(|(at, (mine, _))| at * CHUNK..at * CHUNK + mine.len())
    }
}
