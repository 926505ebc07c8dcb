//! Threads in the place of ranks, for tests.

use super::{Communicator, Message, Ranks};
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};

/// One rank's ends of the channels, indexed by the other rank.
#[derive(Default)]
struct Channels {
    rank: usize,
    senders: Vec<Sender<Vec<u8>>>,
    receivers: Vec<Mutex<Receiver<Vec<u8>>>>,
}

impl Communicator for Channels {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.senders.len()
    }

    fn send(&self, rank: usize, bytes: &[u8]) {
        self.senders[rank].send(bytes.into()).unwrap();
    }

    fn receive(&self, rank: usize) -> Vec<u8> {
        self.receivers[rank].lock().unwrap().recv().unwrap()
    }

    fn exchange(&self, messages: &mut [Message<'_>], meanwhile: &mut dyn FnMut()) {
        messages.iter().for_each(|message| self.send(message.rank, message.outgoing));
        meanwhile();
        messages.iter_mut().for_each(|message| message.incoming.copy_from_slice(&self.receive(message.rank)));
    }
}

/// Runs `work` on `count` ranks, and returns the result of each. Each has a thread pool of its own, since it blocks
/// while it waits.
pub fn on_ranks<R: Send>(count: usize, work: impl Fn(Ranks) -> R + Sync) -> Vec<R> {
    let mut all: Vec<Channels> = (0..count).map(|rank| Channels { rank, ..Channels::default() }).collect();
    for (from, to) in itertools::iproduct!(0..count, 0..count) {
        let (sender, receiver) = channel();
        all[from].senders.push(sender);
        all[to].receivers.push(Mutex::new(receiver));
    }
    let on_rank = |channels| {
        rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap().install(|| work(Ranks::new(channels)))
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = all.into_iter().map(|channels| scope.spawn(|| on_rank(channels))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}
