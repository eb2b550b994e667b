//! Bounds on the input, far above real use. `docs/language.md` lists them.

/// Bytes in a `.metric` file.
pub const FILE_BYTES: usize = 1 << 20;
/// Bytes in a table.
pub const TABLE_BYTES: usize = 16 << 20;
/// Characters in a name, or in quoted text.
pub const WORD: usize = 1000;
/// Brackets, signs and powers inside one another.
pub const NESTING: usize = 200;
/// Files in a chain of `extends`.
pub const EXTENDS: usize = 32;
/// Nodes in the expression graph, derivatives included.
pub const GRAPH_NODES: usize = 500_000;
/// Nodes in the metric itself. Its derivatives take ten times as many or more.
pub const METRIC_NODES: usize = GRAPH_NODES / 10;
/// Nodes visited in all substitutions and searches of the graph.
pub const GRAPH_VISITS: usize = 6 * GRAPH_NODES;
/// `solve`, `evolve` and `table` statements.
pub const FUNCTIONS: usize = 64;
/// `require` conditions, and joins.
pub const GUARDS: usize = 1024;
/// Charts besides the declared coordinates.
pub const CHARTS: usize = 8;
/// Arguments of a function that a file defines.
pub const ARGUMENTS: usize = 8;
/// Derivatives of `dust_radius` by its second and third arguments.
pub const DUST_ORDER: u32 = 7;
/// Paths to data that are read at run time.
pub const DATA: usize = 256;
/// `objects` statements. Each has a bit of a dependency mask.
pub const FAMILIES: usize = 8;
/// Columns that a file names of one table of objects.
pub const COLUMNS: usize = 256;
