//! How much each method may spend before it gives way to the next.
//!
//! A budget bears on which method answers, and so on speed and on the choice among equally good
//! events. All are counts and none is a time, so a seed gives the same run on every machine.

// Compiling formulas to rows. Each is the most formula nodes that a method takes on.

/// A formula that only bounds variables is small, and a large one would be walked in vain.
pub const NODES_FOR_BOUNDS: u32 = 128;
/// A guard is propagated anew at every depth of an unrolling.
pub const NODES_FOR_STEP_BOUNDS: usize = 2000;
/// A draw compiles its question anew for each variable that it decides.
pub const NODES_TO_DRAW: usize = 20_000;
/// A table of many rows is still quicker to list here than by z3.
pub const NODES_TO_LIST: usize = 200_000;
/// A formula that shares its parts can be too large to lay out as rows.
pub const NODES_FOR_THE_ENGINE: usize = 4_000_000;

// Propagation. Work is counted in the terms and conditions visited.

/// Bounds that take longer than this to find spare z3 less than they cost.
pub const WORK_FOR_STEP_BOUNDS: isize = 10_000;
/// Propagation before a draw only narrows the ranges, so it may stop early.
pub const WORK_TO_DRAW: isize = 100_000;
/// An analysis's listing may spend this much before it has found anything.
pub const WORK_TO_LIST: isize = 100_000;
/// A draw's listing may spend more, because the draw is uniform only with it.
pub const WORK_TO_LIST_FOR_A_DRAW: isize = 4_000_000;
/// Each box that a listing finds earns more work, since z3 would have taken longer still.
pub const WORK_FOR_A_BOX: isize = 2_000;

// Drawing a random solution.

/// Splitting into cases pays only for the small questions that change at every step.
pub const TESTS_IN_A_TREE: usize = 1_000;
/// Splitting one group of variables into cases may look at about this many tests.
pub const TESTS_TO_SPLIT: usize = 2_000;
/// A draw by cases tries this many points before the solutions are listed instead.
pub const POINTS_AT_FIRST: usize = 256;
/// A draw by cases tries this many points when no list can be had.
pub const POINTS_AT_LAST: usize = 100_000;
/// A region that this many guesses miss is better listed or walked.
pub const GUESSES: usize = 64;
/// Where propagation cannot list the solutions, z3 is asked for this many, one call each.
pub const SOLUTIONS_FROM_Z3: usize = 32;
/// A walk picks a random disjunct of this many disjunctions, and leaves the rest to the solver.
pub const DISJUNCTIONS_IN_A_WALK: usize = 64;
/// A walk asks the solver this often, and then keeps the solution in hand.
pub const QUESTIONS_IN_A_WALK: usize = 256;
/// A walk tries this many disjuncts of one disjunction, or values of one variable.
pub const TRIES_IN_A_WALK: usize = 12;

// The linear engine. Work is counted in the entries of the matrix visited.

/// On a program that is mostly logic, z3 learns from its dead ends and the engine does not. The
/// engine gets about the time that z3 takes to start: so much, and so much more for each entry.
pub const WORK_TO_SOLVE_LOGIC: (usize, usize) = (200_000, 200);
/// With an objective the engine gets more, since z3 is much slower to optimize than to solve.
pub const WORK_TO_OPTIMIZE_LOGIC: (usize, usize) = (20_000_000, 40_000);
/// A search with no objective is left to z3 after this many dead ends.
pub const LEAVES_TO_SOLVE: usize = 500;
/// A search with an objective is left to z3 after this many dead ends with no solution at all.
pub const LEAVES_TO_OPTIMIZE: usize = 50_000;
/// A search starts again with cuts after the first number of nodes, that one after the second, and
/// so on. Each restart throws a tree away, so they grow rarer.
pub const NODES_BEFORE_RESTARTS: [usize; 3] = [300, 1_200, 5_000];
/// After this many nodes, a search also starts again if the cost to beat narrows many bounds.
pub const NODES_BEFORE_NARROWING: usize = 100;
/// Each restart holds a copy of the program until the search ends.
pub const RESTARTS: usize = 12;
/// A search that ends within this many nodes is quicker without strong branching.
pub const NODES_BEFORE_TRIALS: usize = 200;
/// Later rounds of cuts gain little, and make every node slower.
pub const ROUNDS_OF_CUTS: usize = 24;
/// With more than this in open nodes, the search goes depth first, which opens few more.
pub const BYTES_OF_OPEN_NODES: usize = 16 << 20;

// z3. Effort is z3's own count of its work.

/// A session ends after this many queries, since a new context costs about ten small ones.
pub const QUERIES_IN_A_SESSION: usize = 128;
/// Within a step a session ends only here, so that a search for an optimum stays incremental.
pub const QUERIES_WITHIN_A_STEP: usize = 512;
/// Every session may take this effort, which z3 spends in some tens of milliseconds.
pub const LEAST_EFFORT_IN_A_SESSION: u64 = 50_000;
/// Every session ends at this effort, so that replaying it stays quick.
pub const MOST_EFFORT_IN_A_SESSION: u64 = 1_000_000;
/// Between those two, an incremental session lasts until it has spent this many times its first
/// query's effort, which the next session has to spend again.
pub const EFFORT_PER_START: u64 = 10;
/// Satisfiable rosters and puzzles take about a third of this for each counted condition.
pub const EFFORT_PER_CONDITION: usize = 200;
/// With more conditions than this in a cost, z3's arithmetic on them is too slow to try.
pub const CONDITIONS_IN_ARITHMETIC: usize = 200;
/// A whole-valued cost that falls by more than 2 to this power is taken to have no bound.
pub const DOUBLINGS: u32 = 256;
/// After this many rounds of gathering broken formulas, z3's unsat core is the quicker way.
pub const ROUNDS_TO_GATHER_A_CLASH: usize = 16;

// Memory, in formula nodes and values. A node takes up to 100 bytes.

/// A thread remembers this much of the shortcuts' questions and answers.
pub const REMEMBERED_ANSWERS: usize = 100_000;
/// A thread remembers more of its listings, since one can have 100,000 solutions.
pub const REMEMBERED_LISTINGS: usize = 1_000_000;
/// A resting run holds this much for z3's sake at most, which keeps it under 1 MB.
pub const NODES_AT_REST: usize = 5_000;
