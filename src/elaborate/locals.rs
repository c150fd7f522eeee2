//! Parameters and bound names. An expansion opens a frame that hides the caller's, so that nothing
//! is captured.

use rustc_hash::FxHashMap;

pub(super) struct Locals<'a, T> {
    /// Each name's bindings, innermost last, with their places in `order`.
    bindings: FxHashMap<&'a str, Vec<(usize, T)>>,
    order: Vec<&'a str>,
    /// The place in `order` where the visible bindings start.
    frame: usize,
}

/// A state to go back to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    bound: usize,
    frame: usize,
}

impl<'a, T> Locals<'a, T> {
    pub fn new() -> Self {
        Locals {
            bindings: FxHashMap::default(),
            order: Vec::new(),
            frame: 0,
        }
    }

    pub fn mark(&self) -> Mark {
        Mark {
            bound: self.order.len(),
            frame: self.frame,
        }
    }

    pub fn open_frame(&mut self) {
        self.frame = self.order.len();
    }

    pub fn restore(&mut self, mark: Mark) {
        for name in self.order.drain(mark.bound..) {
            self.bindings.get_mut(name).and_then(Vec::pop);
        }
        self.frame = mark.frame;
    }

    pub fn bind(&mut self, name: &'a str, meaning: T) {
        let binding = (self.order.len(), meaning);
        self.bindings.entry(name).or_default().push(binding);
        self.order.push(name);
    }

    pub fn get(&mut self, name: &str) -> Option<&mut T> {
        let (place, meaning) = self.bindings.get_mut(name)?.last_mut()?;
        (*place >= self.frame).then_some(meaning)
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> + '_ {
        self.order[self.frame..].iter().copied()
    }
}
