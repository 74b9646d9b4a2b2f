//! Ask/tell state machines, written as `async` functions.
//!
//! The compiler turns an `async` body into a state machine, so an algorithm reads as its
//! recurrence and still never calls its oracle. There is no runtime and no thread. The body and
//! its caller pass one boxed message back and forth, which allocates nothing.

use std::future::{Future, poll_fn};
use std::pin::Pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, Waker};

struct Slot<M>(Mutex<Option<Box<M>>>);

impl<M> Slot<M> {
    fn swap(&self, message: &mut Option<Box<M>>) {
        std::mem::swap(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner), message);
    }
}

/// The body's end. It dereferences to the message.
pub(crate) struct Port<M> {
    slot: Arc<Slot<M>>,
    message: Option<Box<M>>,
}

impl<M> Port<M> {
    /// Hands the message to the caller, and continues when the caller resumes.
    pub(crate) async fn suspend(&mut self) {
        let mut handed_over = false;
        poll_fn(|_| {
            self.slot.swap(&mut self.message);
            handed_over = !handed_over;
            if handed_over { Poll::Pending } else { Poll::Ready(()) }
        })
        .await
    }
}

impl<M> Drop for Port<M> {
    /// A body that returns leaves the message to the caller.
    fn drop(&mut self) {
        if self.message.is_some() {
            self.slot.swap(&mut self.message);
        }
    }
}

/// The caller's end. It dereferences to the message.
pub(crate) struct Coroutine<M, T> {
    slot: Arc<Slot<M>>,
    message: Option<Box<M>>,
    body: Option<Pin<Box<dyn Future<Output = T> + Send>>>,
}

impl<M: Send + 'static, T> Coroutine<M, T> {
    /// Nothing runs before the first [`Self::resume`].
    pub(crate) fn new<F>(message: M, body: impl FnOnce(Port<M>) -> F + Send + 'static) -> Self
    where
        F: Future<Output = T> + Send + 'static,
    {
        let slot = Arc::new(Slot(Mutex::new(None)));
        let body_slot = Arc::clone(&slot);
        let body = async move {
            let mut port = Port { slot: body_slot, message: None };
            port.slot.swap(&mut port.message);
            body(port).await
        };
        Self { slot, message: Some(Box::new(message)), body: Some(Box::pin(body)) }
    }

    pub(crate) fn has_returned(&self) -> bool {
        self.body.is_none()
    }

    /// Runs the body until it suspends (`None`) or returns. After that it does nothing.
    pub(crate) fn resume(&mut self) -> Option<T> {
        let body = self.body.as_mut()?;
        self.slot.swap(&mut self.message);
        let poll = body.as_mut().poll(&mut Context::from_waker(Waker::noop()));
        if poll.is_ready() {
            self.body = None;
        }
        self.slot.swap(&mut self.message);
        match poll {
            Poll::Ready(output) => Some(output),
            Poll::Pending => None,
        }
    }
}

macro_rules! deref_to_message {
    ($end:ident<$($parameter:ident),*>) => {
        impl<$($parameter),*> std::ops::Deref for $end<$($parameter),*> {
            type Target = M;
            fn deref(&self) -> &M {
                self.message.as_deref().expect("the running side holds the message")
            }
        }

        impl<$($parameter),*> std::ops::DerefMut for $end<$($parameter),*> {
            fn deref_mut(&mut self) -> &mut M {
                self.message.as_deref_mut().expect("the running side holds the message")
            }
        }
    };
}
deref_to_message!(Port<M>);
deref_to_message!(Coroutine<M, T>);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_message_goes_back_and_forth_and_ends_with_the_caller() {
        let mut squares = Coroutine::new(0, |mut port: Port<i32>| async move {
            let mut sum = 0;
            for question in 1..=3 {
                *port = question;
                port.suspend().await;
                sum += *port;
            }
            sum
        });
        let sum = loop {
            match squares.resume() {
                Some(sum) => break sum,
                None => *squares = *squares * *squares,
            }
        };
        assert_eq!((sum, *squares), (14, 9));
    }
}
