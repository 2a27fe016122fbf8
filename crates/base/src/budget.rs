//! The limits on a run, and the one place where they are checked.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// The limit that ended a computation.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Limit {
    /// Too many states.
    #[error("the limit of {0} states was reached; raise it with --max-states")]
    States(usize),
    /// Too long a run.
    #[error("the time limit was reached; raise it with --timeout")]
    Time,
    /// Too long a statement.
    #[error("the time limit for one statement was reached; raise it with --timeout-each")]
    TimeEach,
    /// Too many bytes of memory.
    #[error("the memory limit of {} MB was reached; raise it with --max-memory", .0 >> 20)]
    Memory(usize),
    /// The user asked to stop.
    #[error("interrupted")]
    Interrupted,
    /// Some mass was still in unguarded calls, hidden steps or unlisted branches when they were no longer followed.
    #[error(
        "some probability is unaccounted for: unguarded calls or hidden steps go on without end, or the branches that \
         were listed of a choice among countably many processes have weights that sum to less than 1"
    )]
    Unresolved,
    /// Narrower bounds would take too much work. It has the epsilon that they meet, if one below 1 does.
    #[error(
        "narrower bounds would take too much work{}",
        .0.as_ref().map(|epsilon| format!("; these meet --epsilon {epsilon}")).unwrap_or_default()
    )]
    Width(Option<String>),
    /// A fixed limit, described in words.
    #[error("{0}")]
    Fixed(String),
}

/// How deep the engines and the evaluator may recurse.
const MAX_DEPTH: usize = 200_000;

/// What a computation may use. Clones share the interrupt flag and the progress count.
#[derive(Clone, Debug)]
pub struct Budget {
    max_states: usize,
    max_memory: Option<usize>,
    deadline: Option<Instant>,
    statement_deadline: Option<Instant>,
    shared: Arc<Shared>,
}

#[derive(Debug, Default)]
struct Shared {
    interrupted: AtomicBool,
    states: AtomicUsize,
}

thread_local! {
    static TICKS: Cell<u32> = const { Cell::new(0) };
    static DEPTH: Cell<usize> = const { Cell::new(0) };
    static MEMORY_READ: Cell<Option<Instant>> = const { Cell::new(None) };
}

impl Default for Budget {
    fn default() -> Self {
        Self {
            max_states: 50_000_000,
            max_memory: None,
            deadline: None,
            statement_deadline: None,
            shared: Arc::default(),
        }
    }
}

impl Budget {
    /// Limits the states of one exploration.
    pub fn with_max_states(self, max_states: usize) -> Self {
        // States are numbered in 32 bits.
        Self { max_states: max_states.min(1 << 31), ..self }
    }

    /// Limits the memory of the whole process, in bytes.
    pub fn with_max_memory(self, bytes: usize) -> Self {
        Self { max_memory: Some(bytes), ..self }
    }

    /// Limits the time, counted from now.
    pub fn with_timeout(self, timeout: Duration) -> Self {
        Self { deadline: Instant::now().checked_add(timeout), ..self }
    }

    /// Limits the time of the statement that starts now. The limit on the whole run still holds.
    #[doc(hidden)]
    pub fn for_statement(self, timeout: Duration) -> Self {
        Self { statement_deadline: Instant::now().checked_add(timeout), ..self }
    }

    /// The limit on states.
    pub fn max_states(&self) -> usize {
        self.max_states
    }

    /// Asks every computation under this budget to stop soon. Any thread may call it.
    pub fn interrupt(&self) {
        self.shared.interrupted.store(true, Relaxed);
    }

    /// The states that the current exploration has reached, for a progress display.
    pub fn progress(&self) -> usize {
        self.shared.states.load(Relaxed)
    }

    /// The memory that the process holds, in bytes, where the system tells.
    pub fn memory_in_use() -> Option<usize> {
        memory_stats::memory_stats().map(|stats| stats.physical_mem)
    }

    /// Checks time, memory and interruption. Costs a clock reading.
    pub fn check(&self) -> Result<(), Limit> {
        if self.shared.interrupted.load(Relaxed) {
            return Err(Limit::Interrupted);
        }
        let now = Instant::now();
        if self.deadline.is_some_and(|deadline| now >= deadline) {
            return Err(Limit::Time);
        }
        if self.statement_deadline.is_some_and(|deadline| now >= deadline) {
            return Err(Limit::TimeEach);
        }
        // Reading memory use is a system call, so it is done a hundred times a second at most.
        if self.max_memory.is_some() && MEMORY_READ.get().is_none_or(|last| now - last > Duration::from_millis(10)) {
            self.reserve(0)?;
            MEMORY_READ.set(Some(now));
        }
        Ok(())
    }

    /// Checks that `bytes` more would fit, before a large allocation.
    pub fn reserve(&self, bytes: usize) -> Result<(), Limit> {
        match self.max_memory {
            Some(limit) if Self::memory_in_use().unwrap_or(0).saturating_add(bytes) > limit => {
                Err(Limit::Memory(limit))
            }
            _ => Ok(()),
        }
    }

    /// [`check`](Self::check) on one call in 256, for inner loops.
    #[inline]
    pub fn tick(&self) -> Result<(), Limit> {
        let ticks = TICKS.get().wrapping_add(1);
        TICKS.set(ticks);
        if ticks as u8 == 0 { self.check() } else { Ok(()) }
    }

    /// Records that an exploration holds `count` states, and checks all limits.
    #[inline]
    pub fn states(&self, count: usize) -> Result<(), Limit> {
        self.shared.states.store(count, Relaxed);
        if count > self.max_states { Err(Limit::States(self.max_states)) } else { self.tick() }
    }

    /// Runs one level of a recursion, on a fresh stack segment if this one is nearly full.
    #[inline]
    pub fn descend<T, E: From<Limit>>(&self, level: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        let depth = DEPTH.get();
        if depth >= MAX_DEPTH {
            return Err(Limit::Fixed(format!("the limit of {MAX_DEPTH} nested calls was reached")).into());
        }
        self.tick()?;
        DEPTH.set(depth + 1);
        let result = stacker::maybe_grow(256 << 10, 8 << 20, level);
        DEPTH.set(depth);
        result
    }
}
