//! Batches of work on several threads, with their results taken in order.
//!
//! The threads live for one call. A pool that outlived it would hang a Python process that forks.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, PoisonError, mpsc};
use std::time::Duration;

use crate::error::Error;

const TICK: Duration = Duration::from_millis(20);

/// How many threads to start, and the bytes of stack that each reserves.
pub(super) struct Threads {
    pub count: usize,
    pub stack: usize,
}

struct Queue<T, S> {
    /// The next batch to start, and the next that the sink takes.
    started: usize,
    taken: usize,
    waiting: BTreeMap<usize, Result<T, Error>>,
    sink: S,
    error: Option<Error>,
}

/// Raises the flag if its thread panics, so that the others do not wait for it.
struct Alarm<'a>(&'a AtomicBool);

impl Drop for Alarm<'_> {
    fn drop(&mut self) {
        self.0.fetch_or(std::thread::panicking(), Relaxed);
    }
}

/// Once it has freed a large block, glibc stops giving each batch's memory back to the system. A second, smaller one then
/// grows this thread's heap at once, which would otherwise take a system call for each page.
fn widen_heap() {
    [4 << 20, 3 << 20].into_iter().for_each(|size| drop(std::hint::black_box(Vec::<u8>::with_capacity(size))));
}

/// Runs `work` on `0..count` in batches. The calling thread only calls `watch`.
pub(super) fn in_order<T: Send>(
    count: usize,
    batch: usize,
    Threads { count: threads, stack }: Threads,
    cancelled: &AtomicBool,
    work: impl Fn(Range<usize>) -> Result<T, Error> + Sync,
    sink: impl FnMut(T) -> Result<(), Error> + Send,
    mut watch: impl FnMut(usize) -> bool,
) -> Result<(), Error> {
    let (batches, done, moved) = (count.div_ceil(batch), AtomicUsize::new(0), Condvar::new());
    let queue = Mutex::new(Queue { started: 0, taken: 0, waiting: BTreeMap::new(), sink, error: None });
    let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let worker = || {
        widen_heap();
        let (_alarm, mut queue) = (Alarm(cancelled), lock());
        while queue.started < batches && !cancelled.load(Relaxed) {
            // One slow batch must not let the others pile up behind it.
            if queue.started > queue.taken + 8 * threads {
                queue = moved.wait_timeout(queue, TICK).unwrap_or_else(PoisonError::into_inner).0;
                continue;
            }
            let index = queue.started;
            queue.started += 1;
            drop(queue);
            let range = index * batch..count.min((index + 1) * batch);
            let result = work(range.clone());
            done.fetch_add(range.len(), Relaxed);
            queue = lock();
            queue.waiting.insert(index, result);
            let shared = &mut *queue;
            // A batch that was cut short by the flag must not reach the sink.
            while let Some(result) = shared.waiting.remove(&shared.taken).filter(|_| !cancelled.load(Relaxed)) {
                shared.error = result.and_then(&mut shared.sink).err();
                cancelled.fetch_or(shared.error.is_some(), Relaxed);
                shared.taken += 1;
            }
            moved.notify_all();
        }
    };
    std::thread::scope(|scope| {
        let (alive, all_ended) = mpsc::channel::<()>();
        for _ in 0..threads.min(batches) {
            let (alive, worker) = (alive.clone(), &worker);
            let spawned = std::thread::Builder::new().stack_size(stack).spawn_scoped(scope, move || {
                worker();
                drop(alive);
            });
            if let Err(error) = spawned {
                cancelled.store(true, Relaxed);
                return Err(Error::Request(format!("cannot start {threads} threads: {error}")));
            }
        }
        drop(alive);
        while all_ended.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
            cancelled.fetch_or(!watch(done.load(Relaxed)), Relaxed);
        }
        Ok(())
    })?;
    let error = lock().error.take().or(cancelled.load(Relaxed).then_some(Error::Interrupted));
    error.map_or(Ok(()), Err)
}

/// Runs one piece of work on a thread with this much stack, while the calling thread calls `watch`.
pub(super) fn alone<T: Send>(
    stack: usize,
    cancelled: &AtomicBool,
    work: impl Fn() -> T + Sync,
    mut watch: impl FnMut() -> bool,
) -> Result<T, Error> {
    let mut result = None;
    let keep = |value| {
        result = Some(value);
        Ok(())
    };
    in_order(1, 1, Threads { count: 1, stack }, cancelled, |_| Ok(work()), keep, |_| watch())?;
    result.ok_or(Error::Interrupted)
}
