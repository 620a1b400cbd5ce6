//! The compiler recurses as deep as its limits allow, so it does not rely on the caller's stack.

use std::thread;

const STACK: usize = 32 << 20;

/// Does the work on a thread with a large stack, if one can be had.
pub(crate) fn deep<T: Send>(work: &mut (dyn FnMut() -> T + Send)) -> T {
    let threaded = thread::scope(|scope| {
        let worker = thread::Builder::new().stack_size(STACK).spawn_scoped(scope, &mut *work).ok()?;
        Some(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    });
    threaded.unwrap_or_else(work)
}
