//! Messages between ranks, by MPI.

use gjfr_core::ranks::{Communicator, Message};
use mpi::environment::Universe;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator as _, Destination, MatchedReceiveVec, Source};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// The MPI tags. Face values have their own, so that those of a rank that is ahead are not taken for another message.
const PLAIN: i32 = 0;
const FACES: i32 = 1;
/// A tag that no message has.
const UNUSED: i32 = 2;

/// A rank polls for a message for `BUSY_WAIT`. After that it sleeps between polls, which leaves the core to other ranks.
const BUSY_WAIT: Duration = Duration::from_millis(20);
const SLEEP: Duration = Duration::from_micros(500);

/// MPI counts in 32 bits, so a message that may be longer goes in parts.
const PART_BYTES: usize = 1 << 30;

/// The MPI library, which is finalised when this is dropped. One thread at a time may call it.
pub(super) struct Library(Mutex<Universe>);

impl Library {
    pub fn new(universe: Universe) -> Arc<Self> {
        Arc::new(Self(Mutex::new(universe)))
    }

    pub fn lock(&self) -> MutexGuard<'_, Universe> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) struct MpiCommunicator {
    /// The MPI communicator. It is `None` only while this is being dropped.
    handle: Option<SimpleCommunicator>,
    library: Arc<Library>,
    rank: usize,
    size: usize,
}

// SAFETY: the handle is used and freed only under the library's lock. MPI was started with `Threading::Serialized`, which
// lets any thread call it as long as no two do so at once.
#[expect(unsafe_code)]
unsafe impl Send for MpiCommunicator {}
// SAFETY: as above.
#[expect(unsafe_code)]
unsafe impl Sync for MpiCommunicator {}

impl MpiCommunicator {
    pub fn new(
        library: &Arc<Library>,
        make: impl FnOnce(SimpleCommunicator) -> Option<SimpleCommunicator>,
    ) -> Option<Self> {
        let universe = library.lock();
        let handle = make(universe.world())?;
        let (rank, size) = (handle.rank() as usize, handle.size() as usize);
        Some(Self { handle: Some(handle), library: Arc::clone(library), rank, size })
    }

    fn call<R>(&self, call: impl FnOnce(&SimpleCommunicator) -> R) -> R {
        let _turn = self.library.lock();
        call(self.handle.as_ref().expect("it is there until it is dropped"))
    }

    fn receive_part(&self, rank: usize) -> Vec<u8> {
        let start = Instant::now();
        loop {
            let received = self.call(|handle| {
                Some(
                    handle
                        .process_at_rank(rank as i32)
                        .immediate_matched_probe_with_tag(PLAIN)?
                        .matched_receive_vec()
                        .0,
                )
            });
            match received {
                Some(bytes) => return bytes,
                None if start.elapsed() < BUSY_WAIT => std::thread::yield_now(),
                None => std::thread::sleep(SLEEP),
            }
        }
    }
}

impl Drop for MpiCommunicator {
    fn drop(&mut self) {
        let _turn = self.library.lock();
        self.handle = None;
    }
}

impl Communicator for MpiCommunicator {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.size
    }

    /// Sends the bytes in parts. The receiver knows the last part because it is not full.
    fn send(&self, rank: usize, bytes: &[u8]) {
        for first in (0..=bytes.len()).step_by(PART_BYTES) {
            let part = &bytes[first..bytes.len().min(first + PART_BYTES)];
            self.call(|handle| handle.process_at_rank(rank as i32).send_with_tag(part, PLAIN));
        }
    }

    fn receive(&self, rank: usize) -> Vec<u8> {
        let (mut bytes, mut parts) = (self.receive_part(rank), 1);
        while bytes.len() == parts * PART_BYTES {
            bytes.extend(self.receive_part(rank));
            parts += 1;
        }
        bytes
    }

    fn exchange(&self, messages: &mut [Message<'_>], meanwhile: &mut dyn FnMut()) {
        mpi::request::scope(|scope| {
            let requests = self.call(|handle| {
                let mut requests = Vec::with_capacity(2 * messages.len());
                for Message { rank, outgoing, incoming } in messages {
                    let neighbour = handle.process_at_rank(*rank as i32);
                    if !incoming.is_empty() {
                        requests.push(neighbour.immediate_receive_into_with_tag(scope, &mut **incoming, FACES));
                    }
                    if !outgoing.is_empty() {
                        requests.push(neighbour.immediate_send_with_tag(scope, *outgoing, FACES));
                    }
                }
                requests
            });
            meanwhile();
            self.call(|_| requests.into_iter().for_each(|request| request.wait_without_status()));
        });
    }

    /// Lets MPI move the pending messages. Most libraries move a large message only during calls to them, such as a
    /// probe that finds nothing.
    fn progress(&self) {
        if let (Ok(_turn), Some(handle)) = (self.library.0.try_lock(), &self.handle) {
            handle.any_process().immediate_probe_with_tag(UNUSED);
        }
    }
}
