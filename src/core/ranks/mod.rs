//! Processes that work together, and their collective operations: sums, gathers and agreement on an error.
//!
//! Every rank must make the same calls in the same order. A rank that fails cannot, so it goes straight to the next
//! [`agree`](Ranks::agree). The others get its error from whichever call they are in, and nobody is left waiting.

mod failure;
pub mod threads;

use crate::error::{Error, Result};
use failure::Failure;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Carries messages between the ranks of a group. Messages from one rank to another arrive in the order of sending.
pub trait Communicator: Send + Sync {
    fn rank(&self) -> usize;

    fn size(&self) -> usize;

    fn send(&self, rank: usize, bytes: &[u8]);

    fn receive(&self, rank: usize) -> Vec<u8>;

    /// Starts all messages without blocking, calls `meanwhile`, and then waits for them.
    fn exchange(&self, messages: &mut [Message<'_>], meanwhile: &mut dyn FnMut());

    /// Lets the library transfer more of an exchange's messages. Any thread may call it during `meanwhile`.
    fn progress(&self) {}
}

/// What passes between this rank and a neighbour in one exchange. An empty buffer takes no message.
pub struct Message<'a> {
    pub rank: usize,
    pub outgoing: &'a [u8],
    pub incoming: &'a mut [u8],
}

/// A group of ranks. The default is this process alone, for which every call is trivial. Rank 0 is the *leader*.
#[derive(Clone, Default)]
pub struct Ranks(Option<Arc<Connection>>);

struct Connection {
    communicator: Box<dyn Communicator>,
    /// The failure that all ranks have agreed on, if any. Every later call returns it.
    failure: Mutex<Option<Failure>>,
}

impl std::fmt::Debug for Ranks {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "rank {} of {}", self.rank(), self.count())
    }
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("messages are plain data")
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).expect("all ranks run the same program and make the same calls")
}

/// A value as bytes, or why there is none.
type Contribution = Result<Vec<u8>, Failure>;

type Join<'a> = &'a dyn Fn(&[u8], &[u8]) -> Vec<u8>;

impl Connection {
    fn failure(&self) -> MutexGuard<'_, Option<Failure>> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn send(&self, rank: usize, contribution: &Contribution) {
        let bytes = match contribution {
            Ok(bytes) => [bytes, &[0][..]].concat(),
            Err(failure) => [encode(failure), vec![1]].concat(),
        };
        self.communicator.send(rank, &bytes);
    }

    fn receive(&self, rank: usize) -> Contribution {
        let mut bytes = self.communicator.receive(rank);
        if bytes.pop() == Some(0) { Ok(bytes) } else { Err(decode(&bytes)) }
    }

    /// Joins the contributions up a binomial tree, in the order of the ranks, and passes the result down again if it
    /// `is_for_all`. MPI's own collectives would not do, since a rank that has failed does not know which one to call.
    fn reduce(&self, mut own: Contribution, join: Join<'_>, is_for_all: bool) -> Result<Vec<u8>> {
        if let Some(failure) = self.failure().clone() {
            return Err(failure.into());
        }
        let (rank, size) = (self.communicator.rank(), self.communicator.size());
        let children: Vec<usize> =
            (0..rank.trailing_zeros()).map(|bit| rank + (1 << bit)).take_while(|&child| child < size).collect();
        for &child in &children {
            let theirs = self.receive(child);
            own = own.and_then(|own| Ok(join(&own, &theirs?)));
        }
        if rank > 0 {
            let parent = rank & (rank - 1);
            self.send(parent, &own);
            own = self.receive(parent);
        }
        for &child in children.iter().rev() {
            self.send(child, if is_for_all || own.is_err() { &own } else { const { &Ok(Vec::new()) } });
        }
        own.map_err(|failure| self.failure().insert(failure).clone().into())
    }
}

impl Ranks {
    pub fn new(communicator: impl Communicator + 'static) -> Self {
        let is_group = communicator.size() > 1;
        Self(is_group.then(|| Arc::new(Connection { communicator: Box::new(communicator), failure: Mutex::default() })))
    }

    pub fn rank(&self) -> usize {
        self.0.as_ref().map_or(0, |group| group.communicator.rank())
    }

    pub fn count(&self) -> usize {
        self.0.as_ref().map_or(1, |group| group.communicator.size())
    }

    pub fn is_leader(&self) -> bool {
        self.rank() == 0
    }

    pub fn is_alone(&self) -> bool {
        self.0.is_none()
    }

    /// Waits for all ranks. If any has failed, all get the error of the first.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        let Some(group) = &self.0 else { return result };
        let own = result.as_ref().map(|_| Vec::new()).map_err(|error| Failure::new(error, self.rank()));
        group.reduce(own, &|_, _| Vec::new(), true).and(result)
    }

    /// Waits for all ranks, as [`agree`](Self::agree) does for a rank that has not failed.
    pub fn wait(&self) -> Result<()> {
        self.agree(Ok(()))
    }

    /// Runs `work` so that the ranks can carry on together even if it fails. The inner result is the work's.
    pub fn attempt<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<Result<T>> {
        self.wait()?;
        let result = self.agree(work());
        self.0.iter().for_each(|group| *group.failure() = None);
        Ok(result)
    }

    /// The values of all ranks, joined in their order.
    pub fn join<T: Serialize + DeserializeOwned>(&self, own: T, join: impl Fn(T, T) -> T) -> Result<T> {
        let Some(group) = &self.0 else { return Ok(own) };
        Ok(decode(&group.reduce(Ok(encode(&own)), &|a, b| encode(&join(decode(a), decode(b))), true)?))
    }

    pub fn sum(&self, own: Vec<f64>) -> Result<Vec<f64>> {
        self.join(own, |a, b| a.iter().zip(b).map(|(a, b)| a + b).collect())
    }

    pub fn any(&self, own: bool) -> Result<bool> {
        self.join(own, |a, b| a || b)
    }

    /// Gathers the items of all ranks on the leader. The other ranks get an empty list.
    pub fn gather<T: Serialize + DeserializeOwned>(&self, own: Vec<T>) -> Result<Vec<T>> {
        let Some(group) = &self.0 else { return Ok(own) };
        let all = group.reduce(Ok(own.iter().flat_map(encode).collect()), &|a, b| [a, b].concat(), false)?;
        let (mut items, mut rest) = (Vec::new(), &all[..]);
        while let Ok((item, after)) = postcard::take_from_bytes(rest) {
            items.push(item);
            rest = after;
        }
        Ok(items)
    }

    /// Sends the value that the leader makes to every rank.
    pub fn broadcast<T: Serialize + DeserializeOwned>(&self, make: impl FnOnce() -> Result<T>) -> Result<T> {
        let Some(group) = &self.0 else { return make() };
        let own = if self.is_leader() { make().map(|value| encode(&value)) } else { Ok(Vec::new()) };
        Ok(decode(&group.reduce(own.map_err(|error: Error| Failure::new(&error, 0)), &|a, _| a.into(), true)?))
    }

    /// Sends each rank a value that the leader makes for it, one at a time. Only the leader passes `make`.
    pub fn scatter<T: Serialize + DeserializeOwned>(&self, make: Option<&dyn Fn(usize) -> T>) -> Result<T> {
        self.wait()?;
        let Some(make) = make else {
            return Ok(decode(&self.0.as_ref().expect("the leader has `make`").communicator.receive(0)));
        };
        for (group, rank) in itertools::iproduct!(&self.0, 1..self.count()) {
            group.communicator.send(rank, &encode(&make(rank)));
        }
        Ok(make(0))
    }

    /// Calls [`Communicator::exchange`], which carries no failures: once the ranks have [waited](Self::wait) for each
    /// other, each must take part in every exchange up to the next call of another kind, whatever goes wrong.
    pub fn exchange(&self, messages: &mut [Message<'_>], meanwhile: &mut dyn FnMut()) {
        match &self.0 {
            Some(group) => group.communicator.exchange(messages, meanwhile),
            None => meanwhile(),
        }
    }

    /// See [`Communicator::progress`].
    pub fn progress(&self) {
        self.0.iter().for_each(|group| group.communicator.progress());
    }
}

#[cfg(test)]
mod tests {
    use super::threads::on_ranks;
    use super::*;

    #[test]
    fn values_are_joined_in_the_order_of_the_ranks() {
        for count in [1, 2, 3, 5, 8, 11] {
            on_ranks(count, |ranks| {
                let (rank, all) = (ranks.rank(), Vec::from_iter(0..count));
                assert_eq!(ranks.join(vec![rank], |a, b| [a, b].concat()).unwrap(), all);
                assert_eq!(ranks.gather(vec![rank]).unwrap(), if rank == 0 { all } else { Vec::new() });
                assert_eq!(ranks.broadcast(|| Ok(rank + 7)).unwrap(), 7);
                let square: &dyn Fn(usize) -> usize = &|rank| rank * rank;
                assert_eq!(ranks.scatter((rank == 0).then_some(square)).unwrap(), rank * rank);
            });
        }
    }

    #[test]
    fn a_failure_anywhere_reaches_every_rank_in_whichever_call_it_is() {
        for (failing, call) in itertools::iproduct!(0..5, 0..4) {
            on_ranks(5, |ranks| {
                let fail_at =
                    |now| if (ranks.rank(), now) == (failing, call) { Err(Error::Input("no".into())) } else { Ok(()) };
                let work = || {
                    fail_at(0)?;
                    ranks.sum(vec![1.0])?;
                    fail_at(1)?;
                    ranks.gather(vec![1])?;
                    ranks.agree(fail_at(2))?;
                    fail_at(3)
                };
                assert!(matches!(ranks.attempt(work).unwrap(), Err(Error::Input(message)) if message == "no"));
                assert_eq!(ranks.sum(vec![1.0]).unwrap(), [5.0]);
            });
        }
    }
}
