//! The elements of an array, whichever node stands for them.

use super::{Ending, Id, Model};

impl Model {
    pub fn is_run(&self, id: Id) -> bool {
        self.inits[id].is_run
    }

    pub fn in_run(&self, id: Id) -> bool {
        self.ancestry(id).any(|outer| self.is_run(outer))
    }

    pub fn has_runs(&self, array: Id) -> bool {
        self.inits[array].items.iter().any(|item| self.is_run(*item))
    }

    /// The array that an element or a run gives elements to.
    pub fn array_of(&self, element: Id) -> Id {
        self.ancestry(element).skip(1).find(|outer| !self.is_run(*outer)).unwrap_or(element)
    }

    /// The nodes that stand for an array's elements, in order.
    pub fn elements(&self, array: Id) -> Vec<Id> {
        let inside = |part: Id| self.subtree(part).find(|id| !self.is_run(*id)).unwrap_or(part);
        self.parts(array).into_iter().map(inside).collect()
    }

    /// For a node in the repeated element of an array: each element of that array, with the same node of its own.
    pub fn counterparts(&self, id: Id, repeated: Id) -> Vec<(Id, Id)> {
        let way = Vec::from_iter(self.ancestry(id).take_while(|node| *node != repeated));
        let step = |outer: Id, node: &Id| match self.children(self.parent(*node)) {
            _ if self.is_element(*node) => Some(self.element(outer)),
            siblings => self.children(outer).get(siblings.partition_point(|it| it < node)).copied(),
        };
        let own = |element: Id| Some((element, way.iter().rev().try_fold(element, step)?));
        self.elements(self.parent(repeated)).into_iter().filter_map(own).collect()
    }

    /// An earlier array of the same length. Its bytes then bound the number of this one's elements, so
    /// those may be empty.
    pub fn table_of(&self, array: Id) -> Option<Id> {
        let length = &self.rules[array].length;
        let is_table = |id: &Id| {
            self.ending(*id) == Some(Ending::Counted)
                && self.rules[*id].length == *length
                && self.nodes[*id].condition == self.nodes[array].condition
                && !self.rules[*id].overlay
        };
        let earlier = std::iter::successors(self.nodes[array].previous, |id| self.nodes[*id].previous);
        earlier.take(64).find(is_table).filter(|_| length.is_some())
    }
}
