//! The tuning values of the methods, each with its reason. They decide how soon an answer comes,
//! and never whether it is right. They were chosen on the sets of docs/benchmarks.md. A method's
//! weight stands with the method.
//!
//! Effort is counted, and its unit is about a nanosecond. A part's size is its vertices and edges.

/// The SAT solver joins `auto` after this much.
pub const MAXSAT_DELAY: u64 = 1_000_000_000;
/// Beyond this many edges it stays far below the relaxation's bound, and is slow to stop.
pub const MAXSAT_EDGES: usize = 20_000;
/// Russian dolls are the best method for a part whose first cover takes most vertices, and leaves no
/// more than this. Up to the second number they are worth a try.
pub const FEW_STAYING: usize = 22;
pub const MOST_STAYING: usize = 32;
/// They have a good forecast once this share of them is solved. The rest takes some 30 times as long.
pub const DOLLS_IN_REACH: f64 = 0.75;
/// A larger warm start is not shared: it would be most of every checkpoint. In numbers of 4 bytes.
pub const LARGEST_WARM_START: usize = 1 << 19;
/// Compression is tried at once if the cutoff is this small: 2.619^12 is about 100,000. Up to the
/// size below, tables are quicker still.
pub const SMALL_COVER: usize = 12;
pub const LEFT_TO_TABLES: usize = 1000;
/// The effort of a first local search, and of the reductions, per unit of size.
pub const QUICK_EFFORT: u64 = 200;
/// In a vast part with less size per vertex, cliques take seconds to find and are too few.
pub const SPARSE_SIZE: usize = 16;
/// With more edges per vertex than this, a large part is wide: only the relaxation bounds it well.
pub const WIDE_EDGES: usize = 3;
/// There the relaxation runs this far ahead, per unit of size and of weight: some eight rounds.
pub const RELAXATION_HEAD_START: f64 = 60.0;
/// Tables with this many estimated rows per unit of size take less than preparing anything else.
pub const CHEAP_TABLES: f64 = 100.0;

/// The work that they get, per unit of size. Giving up wastes all of it, so it is generous.
pub const CHEAP_TABLE_WORK: u64 = 3000;
/// Tables have a good forecast if their estimate is within this factor of their effort. Pruning
/// and better decompositions make up about that much.
pub const WITHIN_REACH: f64 = 100.0;
/// Reduced costs narrow a part if they fix this share of it. That costs the relaxation's state.
pub const WORTH_FIXING: f64 = 0.3;
/// Branching has a poor forecast beyond this gap, in mean costs: each takes several times longer.
pub const WIDEST_GAP: f64 = 12.0;
/// A large part is not reduced further if less than this share of its edges is at the fringe, and
/// not split again unless the second share of its vertices goes. Either would gain less than it
/// takes.
pub const THIN_FRINGE: f64 = 0.2;
pub const WORTH_SPLITTING: f64 = 0.05;
/// On a vast part only vertices of this degree count as its fringe. Reducing takes two more copies
/// of it, and seldom removes any others.
pub const VAST_FRINGE_WIDTH: usize = 5;

pub(super) mod relaxation {
    use std::ops::Range;

    /// Each vertex starts with cliques and leaves at this many neighbours. With all of them, the
    /// first round on a million edges takes seconds.
    pub const FIRST_NEIGHBOURS: usize = 8;
    /// A neighbour counts as having one part in this many more degree for each time that it was
    /// picked. Else all pick the same few, and most of a dense graph stays outside the skeleton.
    pub const PICKS_PER_DEGREE: usize = 5;
    /// The most columns that a leaf gets in a round. Few of them are ever used.
    pub const NEW_LEAVES: usize = 12;
    /// A column counts as in use while its reduced cost is below this. Those that are dropped
    /// nearer to 0 come back in the next round.
    pub const NEAR_USE: f32 = 0.2;
    /// A cut counts as in use while its dual is above this, at the root and in the lanes of a
    /// search. The solver spreads tiny duals over many cuts that others could stand in for.
    pub const LEAST_CUT_DUALS: [f32; 2] = [0.003, 0.008];
    /// The pool holds this many terms for each unit of the program's size, so that looking through
    /// it takes as long as a few iterations. The most that it holds take some 10 MB.
    pub const POOL_TERMS: usize = 8;
    pub const MOST_POOL_TERMS: usize = 1 << 19;
    /// Idle rows and columns go after this many revisions. Sooner, the program cycles.
    pub const PATIENCE: u8 = 3;
    /// A graph with at most this many edges per vertex keeps all its cliques. They are few, and
    /// the next node of a search would miss them.
    pub const SPARSE_EDGES: usize = 3;

    /// The steps of a revision jump about in memory, and so count this many times more.
    pub const REVISION_SURCHARGE: usize = 2;

    /// Iterations in the first round, how many each adds, and the most. Early rounds lack so many
    /// rows that solving them well is wasted.
    pub const FIRST_ITERATIONS: usize = 20;
    pub const MORE_ITERATIONS: usize = 4;
    pub const MOST_ITERATIONS: usize = 150;
    /// A large part starts with more, as its revisions take as long as a hundred.
    pub const LARGE_FIRST_ITERATIONS: usize = 30;
    /// A clique's dual takes shorter steps if each of its members is in more cliques than this.
    pub const USUAL_CROWD: f32 = 4.0;
    /// For the steps, a cut counts as if the vector of its coefficients had this length.
    pub const CUT_NORM: f32 = 2.0;
    /// A rank cut counts as multiplied by this, as its one dual takes over from many cliques'.
    pub const RANK_SCALE: f32 = 4.0;
    /// Where all of the gap is between the values and the duals, as in dense bipartite graphs, the
    /// steps are tilted by this much more. The duals are then too rough, and shorter steps mend it.
    pub const MOST_TILT: f32 = 5.0;

    /// For this many rounds, the first clique grown from a vertex is nearly always violated.
    /// After them it takes a few tries.
    pub const EARLY_ROUNDS: usize = 8;
    pub const LATE_CLIQUE_TRIES: usize = 3;
    /// Smaller violations are the noise of a rough solution.
    pub const LEAST_VIOLATION: f32 = 0.02;
    pub const LEAST_DISTANCE: f32 = 0.025;
    /// The share of a new clique's violation that its hub is expected to give way by. Without it,
    /// every neighbour of a hub adds a row to push the same hub down.
    pub const HUB_DAMPING: f32 = 0.5;
    /// The first searches for cuts get this share of their steps, and each round adds the second.
    /// Cuts are plentiful at first, and an easy part needs few.
    pub const FIRST_CUT_SHARE: f32 = 0.15;
    pub const MORE_CUT_SHARE: f32 = 0.04;
    /// The search for cycles takes as long as this many iterations, a fraction of a round.
    pub const CYCLE_ITERATIONS: u64 = 30;
    /// It settles at most this many vertices from each root. Violated cycles are near.
    pub const CYCLE_REACH: usize = 100;
    /// Added to each edge's length, since short cycles make sparse rows.
    pub const EDGE_PENALTY: f32 = 0.02;
    /// It looks at cycles up to this length, of which the best marks make many shorter than 1. An
    /// edge of more than the second length is in none of those.
    pub const LONGEST_CYCLE: f32 = 1.5;
    pub const LONGEST_EDGE: f32 = 0.4;
    /// A vertex that is less of a centre than this gets no second node.
    pub const LEAST_CENTRE: f32 = 0.02;
    /// The share of a cycle's slack that its edges get as a penalty, so that new cycles spread. One
    /// with less slack than the second number counts as having that.
    pub const CYCLE_SPREAD: f32 = 0.5;
    pub const LEAST_SLACK: f32 = 0.1;

    /// The search for local cuts takes as long as this many iterations.
    pub const LOCAL_ITERATIONS: u64 = 100;
    /// A subgraph grows until it has this many subsets, which is some ten vertices. Five times as
    /// many give no better bound in the same time.
    pub const MOST_SUBSETS: usize = 300;
    /// While fewer of the subgraphs than this give a cut, as in cubic graphs, a search is made only
    /// by chance, and at least with the second.
    pub const USUAL_YIELD: f32 = 0.1;
    pub const LEAST_SEARCH_CHANCE: f32 = 0.1;
    /// The yield so far counts as much as this many new subgraphs.
    pub const YIELD_MEMORY: f32 = 20.0;
    /// A subgraph for a local cut leaves out the vertices that stay less than this, and grows by
    /// the rows with more than this dual. Those of a rough solution are noise below it.
    pub const LEAST_LOCAL_STAY: f32 = 0.02;
    pub const LEAST_LOCAL_DUAL: f32 = 0.005;
    /// A row's claim to join it varies by this share, so that later rounds try other subgraphs.
    pub const GROWTH_NOISE: f32 = 0.5;

    /// The search for rank cuts takes as long as this many iterations.
    pub const RANK_ITERATIONS: u64 = 60;
    /// A set starts at a vertex that stays by this much. Those that stay more lie in sparse regions.
    pub const RANK_SEEDS: Range<f32> = 0.02..0.7;
    /// The most steps for a set, which reach some 100 vertices. It gets at least that share of them.
    pub const MOST_RANK_STEPS: u64 = 10_000_000;
    pub const LEAST_RANK_SHARE: f32 = 0.01;
    /// A set whose rank is this much above what stays of it seldom catches up.
    pub const HOPELESS_SLACK: f32 = 2.5;
    /// A vertex joins by the share of its surroundings that is in the set, plus this much for each
    /// unit of them, so that sets stay dense. That varies by the second share.
    pub const PLAIN_ATTACHMENT: f32 = 0.1;
    pub const RANK_NOISE: f32 = 0.1;
    /// Lifting a set takes at most this many times the steps of growing it.
    pub const LIFTING: u64 = 2;

    /// A gap of so many mean costs takes branching long, or is out of its reach. Then cuts get some
    /// rounds at least, as the first ones unsettle the duals. From the second number on, and on a
    /// large part at once, smaller violations and rarer cuts pay too.
    pub const WIDE_GAP: f64 = 8.0;
    pub const LEAST_CUT_ROUNDS: usize = 16;
    pub const FIRST_FINE_ROUND: usize = 12;
    pub const FINE_DISTANCE: f32 = 0.008;
    pub const FINE_YIELD: f32 = 0.01;
    /// A phase ends when the last third of its rounds closes less than so many mean costs, plus a
    /// share of the gap. Cliques give way early, as they are still separated beside the cuts. Cuts
    /// give way where branching gains as much in that time.
    pub const CLIQUE_STALL: [f64; 2] = [0.01, 0.05];
    pub const CUT_STALL: [f64; 2] = [0.3, 0.004];
    /// On a large part, whose rounds are few, cliques give way at this much more of the gap.
    pub const LARGE_CLIQUE_STALL: f64 = 0.2;
    /// After this many rounds, a phase ends even if its solution is still rough.
    pub const MOST_ROUGH_ROUNDS: usize = 60;
}

pub(super) mod branching {
    /// Iterations between two looks at a node. A child starts from its parent's solution, and most
    /// are decided after one look.
    pub const ITERATIONS: usize = 40;
    /// A node gets up to this many looks while its solution is within `NEAR` mean costs of closing
    /// it, or more than `ROUGH` from its proven dual bound. A look costs less than two children.
    pub const MOST_LOOKS: usize = 8;
    pub const NEAR: f64 = 0.1;
    pub const ROUGH: f64 = 1.0;
    /// A cube without its parent's solution gets at least this many before it is split.
    /// More shrink the tree by less than they cost.
    pub const FIRST_LOOKS: usize = 5;
    /// The program is revised after this many looks, with cuts for this many lanes. Revising takes
    /// about as long as two looks.
    pub const REVISION_PERIOD: u64 = 8;
    pub const SEPARATED_LANES: usize = 2;
    /// As at the root, but stricter: a row slows down all lanes, and helps one.
    pub const CYCLE_ITERATIONS: u64 = 2;
    pub const LOCAL_ITERATIONS: u64 = 14;
    pub const RANK_ITERATIONS: u64 = 20;
    pub const LEAST_VIOLATION: f32 = 0.12;
    pub const LEAST_DISTANCE: f32 = 0.07;
    /// A revision takes back one cut from the pool for each so much of the program's size.
    pub const SIZE_PER_RECALL: usize = 2500;
    /// Other rows than cliques go as soon as no lane has used them since the last revision.
    /// Columns wait longer than at the root, as the search comes back to them.
    pub const CLIQUE_PATIENCE: u8 = 3;
    pub const ROW_PATIENCE: u8 = 0;
    pub const COLUMN_PATIENCE: u8 = 6;
    /// One node in this many is rounded to a cover. Local search nearly always has a better one.
    pub const ROUNDING_PERIOD: u32 = 32;
    /// The most waiting nodes that keep their parent's solution: more than a deep dive has.
    pub const MOST_POINTS: usize = 512;

    /// What a neighbour that stays by `stay` adds to the case for branching on a vertex. Keeping
    /// the vertex forces most on those that stay a little more than half.
    pub fn neighbour_weight(stay: f32) -> f32 {
        0.2 + stay * (3.8 - 3.0 * stay)
    }
}

pub(super) mod local_search {
    /// The first chances of a move that loses one mean cost, of which each run draws one. Most
    /// graphs want the lowest, but on symmetric ones the best covers form only when it is hotter.
    pub const HEATS: [f64; 4] = [0.05, 0.05, 0.15, 0.5];
    /// That chance at the end of a run. With costs, moves lose any small part of a mean cost, and
    /// so a run must end much colder.
    pub const COLD: f64 = 1e-3;
    pub const COLD_WITH_COSTS: f64 = 1e-15;
    /// A cut vertex next to more vertices of other pieces than this seldom gets to stay, and is
    /// left out of a run. Each run draws one of these, too.
    pub const CROWDS: [usize; 4] = [4, 6, 10, 20];
    /// Leaving them out takes a copy of the graph. For a huge one, they must have one edge in this
    /// many.
    pub const WORTH_A_COPY: usize = 4;
    /// What the tables may take to merge two covers on one component: work per unit of size, and
    /// bytes. Nearly all such components are narrow, and the others are far too wide.
    pub const TABLE_WORK: u64 = 1000;
    pub const TABLE_MEMORY: usize = 16 << 20;
    /// Decomposing a component of more vertices would take more bytes than that.
    pub const LARGEST_COMPONENT: usize = TABLE_MEMORY / 100;
}

pub(super) mod patches {
    /// The edges of a patch in the first pass, which tables solve in milliseconds. Each pass has
    /// patches four times as large.
    pub const FIRST_SIZE: usize = 2000;
    /// With more than one edge in this many between patches, the whole graph's relaxation does
    /// better.
    pub const MOST_CROSSING: usize = 8;
    /// What the tables may take per unit of size: about what relaxing the patch instead would.
    pub const TABLE_WORK: u64 = 3000;
    /// Rounds of the relaxation for a patch that is too wide. Later ones gain less than the edges
    /// between patches lose.
    pub const RELAXATION_ROUNDS: usize = 8;
}

pub(super) mod certificates {
    /// The effort of a first try at tables, per unit of size. Each further try has twice as much.
    pub const FIRST_EFFORT: u64 = 10_000;
    /// Tables are filled if their estimate is within this factor of their effort. Their order is
    /// improved first, unless it is within the second, and only a little beyond the third.
    pub const REACH: f64 = 10.0;
    pub const PLAIN_REACH: f64 = 0.3;
    pub const FAR_REACH: f64 = 1e4;
    /// The checker compares each row with every other, and has a bit for each vertex of a separator.
    pub const MOST_ROWS: usize = 4000;
    pub const WIDEST: usize = 63;
}
