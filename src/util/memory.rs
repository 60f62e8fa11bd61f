//! How much memory this process may have.

use std::path::Path;
use std::sync::LazyLock;

/// What the searches of all threads may count on together.
pub(crate) static USABLE: LazyLock<usize> = LazyLock::new(|| {
    let (address_space, physical) = system_limits();
    // Growing tables, stacks and the allocator's arenas reserve several times the addresses that are in use.
    let usable = (address_space / 4).min(physical.min(group_limit().unwrap_or(u64::MAX)) / 4 * 3);
    usable.try_into().unwrap_or(usize::MAX)
});

/// The least limit of its Linux control group and those above it, which is how containers and clusters set one.
fn group_limit() -> Option<u64> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").ok()?;
    let limits = groups.lines().filter_map(|line| {
        let (root, file, group) = match line.split_once(':')?.1.split_once(":/")? {
            ("", group) => ("/sys/fs/cgroup", "memory.max", group),
            ("memory", group) => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => return None,
        };
        let read =
            |group: &Path| std::fs::read_to_string(Path::new(root).join(group).join(file)).ok()?.trim().parse().ok();
        Path::new(group).ancestors().filter_map(read).min()
    });
    limits.min()
}

/// The bytes of its address space, and of the machine's memory.
#[cfg(unix)]
#[allow(clippy::unnecessary_cast, reason = "the type of a limit differs between systems")]
fn system_limits() -> (u64, u64) {
    let limit = |resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: the pointer is to a valid `rlimit`, which a failure leaves as it is.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur as u64
    };
    // SAFETY: `sysconf` takes no pointer.
    let [pages, size] = [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) } as u64);
    (limit(libc::RLIMIT_AS).min(limit(libc::RLIMIT_DATA)), pages.saturating_mul(size))
}

#[cfg(not(unix))]
fn system_limits() -> (u64, u64) {
    (u64::MAX, u64::MAX)
}
