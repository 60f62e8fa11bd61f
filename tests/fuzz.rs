//! A fuzz target for each reader: mutated samples must be read or refused, without a panic, a hang or a runaway
//! allocation. `FUZZ_SECONDS=180 cargo test --test fuzz [NAME]` runs each for longer, from a random seed.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::path::Path;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use cribble::Result;
use fastrand::Rng;

use targets::Files;

const MAX_BYTES: isize = 256 << 20;
const PATIENCE: Duration = Duration::from_secs(60);

thread_local! {
    /// What this thread holds, and the most that it has held.
    static HELD: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

struct Counting;

// SAFETY: all requests go to the system's allocator as they are.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        HELD.with(|held| {
            held.update(|(now, most)| (now + layout.size() as isize, most.max(now + layout.size() as isize)))
        });
        // SAFETY: as the caller vouches.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        HELD.with(|held| held.update(|(now, most)| (now - layout.size() as isize, most)));
        // SAFETY: as the caller vouches.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn mutate(rng: &mut Rng, sample: &[u8]) -> Vec<u8> {
    const PIECES: &str = "0 1 9 500 65536 4294967295 99999999999999999999 1e308 1e-320 -1 ( ) [ ] < > \" ' \\ # % , : ; = / . * $ _ ! ? | & \n \r \t ä → \u{308} \u{feff} #x";
    let (mut bytes, pieces) = (sample.to_vec(), PIECES.split(' ').collect::<Vec<_>>());
    for _ in 0..1 << rng.usize(..4) >> rng.usize(..2) {
        let at = rng.usize(..=bytes.len());
        let (end, from) = ((at + rng.usize(..8) * rng.usize(1..4)).min(bytes.len()), rng.usize(..sample.len()));
        let line =
            |bytes: &[u8], at: usize| bytes[..at].iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        let (range, new) = match rng.usize(..9) {
            0 => (at..end, Vec::new()),
            1 => (at..end.min(at + 1), vec![rng.u8(..)]),
            2 => (at..at, pieces[rng.usize(..pieces.len())].into()),
            3 => (at..end.min(at + 1), pieces[rng.usize(..pieces.len())].into()),
            4 => (at..end, sample[from..(from + end - at).min(sample.len())].to_vec()),
            5 => (at..at, bytes[at..end].repeat(1 << rng.usize(..8))),
            6 => (
                line(&bytes, at)..line(&bytes, at),
                sample[line(sample, from)..].split_inclusive(|&byte| byte == b'\n').next().unwrap_or(&[]).to_vec(),
            ),
            _ => match (at..bytes.len()).find(|&at| bytes[at].is_ascii_digit()) {
                Some(digit) => (digit..digit + 1, vec![rng.u8(b'0'..=b'4')]),
                None => (at..bytes.len(), Vec::new()),
            },
        };
        bytes.splice(range, new);
    }
    bytes
}

/// Mutates each of the `files` in turn, and gives `target` the path of the first.
fn fuzz(files: Files, target: impl Fn(&Path) -> Result<()> + Send + 'static) {
    let seconds = std::env::var("FUZZ_SECONDS").ok().map(|seconds| Duration::from_secs(seconds.parse().unwrap()));
    let (folder, (beat, beats)) = (tempfile::tempdir().unwrap().keep(), mpsc::sync_channel(64));
    eprintln!("if this fails, its input is in {}", folder.display());
    let worker = std::thread::Builder::new().stack_size(8 << 20).spawn(move || {
        let (mut rng, clock, mut counts) = (seconds.map_or(Rng::with_seed(1), |_| Rng::new()), Instant::now(), [0; 2]);
        files.iter().for_each(|(name, _)| std::fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap());
        files.iter().for_each(|(name, sample)| std::fs::write(folder.join(name), sample).unwrap());
        target(&folder.join(files[0].0)).unwrap();
        for (name, sample) in files
            .iter()
            .cycle()
            .zip(0..)
            .take_while(|(_, round)| seconds.map_or(*round < 400, |seconds| clock.elapsed() < seconds))
            .map(|(file, _)| file)
        {
            std::fs::write(folder.join(name), mutate(&mut rng, sample)).unwrap();
            HELD.set((0, 0));
            counts[usize::from(
                target(&folder.join(files[0].0)).inspect_err(|error| assert!(!error.to_string().is_empty())).is_ok(),
            )] += 1;
            assert!(HELD.get().1 < MAX_BYTES, "it has held {} bytes", HELD.get().1);
            files.iter().skip(1).for_each(|_| std::fs::write(folder.join(name), sample).unwrap());
            beat.send(()).unwrap();
        }
        eprintln!("{}: {} refused, {} read", files[0].0, counts[0], counts[1]);
        assert!(counts[0] > 0 && counts[1] > 0);
        std::fs::remove_dir_all(folder).unwrap();
    });
    let end = std::iter::repeat_with(|| beats.recv_timeout(PATIENCE)).find_map(std::result::Result::err);
    assert_eq!(end, Some(mpsc::RecvTimeoutError::Disconnected), "it hangs");
    worker.unwrap().join().unwrap();
}

macro_rules! targets {
    ($($name:ident: $files:expr, $target:expr;)*) => {
        $(#[test] fn $name() { crate::fuzz($files, $target) })*
    };
}

#[path = "../fuzz/targets.rs"]
mod targets;
