//! Groups of tasks that depend on each other.

struct Search<'e> {
    edges: &'e [&'e [usize]],
    /// For each vertex: when it was found, from 1; [`usize::MAX`] once its group is complete.
    found: Vec<usize>,
    clock: usize,
    open: Vec<usize>,
    groups: Vec<Vec<usize>>,
}

/// The strongly connected components, each sorted, and after all that it has an edge to.
pub(super) fn strongly_connected(edges: &[&[usize]]) -> Vec<Vec<usize>> {
    let mut search =
        Search { edges, found: vec![0; edges.len()], clock: 0, open: Vec::new(), groups: Vec::new() };
    (0..edges.len()).for_each(|vertex| _ = search.earliest(vertex));
    search.groups
}

impl Search<'_> {
    /// When the earliest open vertex that this one reaches was found.
    fn earliest(&mut self, vertex: usize) -> usize {
        if self.found[vertex] != 0 {
            return self.found[vertex];
        }
        self.clock += 1;
        let (own, below) = (self.clock, self.open.len());
        self.found[vertex] = own;
        self.open.push(vertex);
        let mut earliest = own;
        for next in self.edges[vertex] {
            earliest = earliest.min(self.earliest(*next));
        }
        if earliest < own {
            return earliest;
        }
        let mut group = self.open.split_off(below);
        group.iter().for_each(|member| self.found[*member] = usize::MAX);
        group.sort_unstable();
        self.groups.push(group);
        usize::MAX
    }
}
