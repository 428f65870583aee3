//! Packing: signs over the same words become one edge, before anything is built on them.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::grammar::signs::{QuickCheck, Vector};
use crate::store::{Frozen, Likeness, Likening, Store};

/// How many comparisons of whole signs a thrifty packer may make in vain: at first, and for each sign that it is given.
const FIRST_CREDIT: usize = 4096;
const CREDIT_PER_SIGN: usize = 24;

/// Which signs pack.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Packing {
    None,
    Equal,
    /// Also two of which one subsumes the other (Oepen and Carroll, 2000). Only a rough chart can do that.
    Subsumed,
    /// Also, as in ACE, two that differ only by types that lie above one another.
    Alike,
}

/// A sign that is at or above those of all its members.
pub struct Host<T> {
    pub sign: Arc<Frozen>,
    pub vector: Vector,
    pub members: Vec<T>,
}

/// The hosts over one stretch of words.
pub struct Packer<T> {
    packing: Packing,
    pub hosts: Vec<Host<T>>,
    /// The host with each sign, where only equal ones pack.
    by_sign: FxHashMap<Arc<Frozen>, usize>,
    /// How many hosts a sign is compared with. Later ones take only signs that equal theirs.
    pub max_rivals: usize,
    /// How many more comparisons it may make in vain.
    credit: usize,
}

impl<T> Packer<T> {
    pub fn new(packing: Packing) -> Packer<T> {
        Packer {
            packing,
            hosts: vec![],
            by_sign: FxHashMap::default(),
            max_rivals: usize::MAX,
            credit: usize::MAX,
        }
    }

    /// One that packs less where signs are many and unlike, so that its work stays linear in their number.
    pub fn thrifty(packing: Packing) -> Packer<T> {
        Packer {
            credit: FIRST_CREDIT,
            ..Packer::new(packing)
        }
    }

    /// Adds a member to the first host that can take its sign, and says whether it had to be a new one.
    pub fn add(
        &mut self,
        store: &mut Store,
        quick: &mut QuickCheck,
        likening: &mut Likening,
        sign: Arc<Frozen>,
        member: T,
    ) -> bool {
        let count = self.hosts.len();
        let is_crowded = count >= self.max_rivals.min(self.credit) && self.packing != Packing::None;
        let is_listed = self.packing == Packing::Equal || is_crowded;
        if is_listed && let Some(&host) = self.by_sign.get(&sign) {
            self.hosts[host].members.push(member);
            return false;
        }
        let vector = quick.vector_of_sign(store, &sign);
        let host = Host {
            sign,
            vector,
            members: vec![member],
        };
        let is_new = self.join(store, quick, likening, host, count.min(self.max_rivals));
        if is_listed && is_new {
            self.by_sign.insert(self.hosts[count].sign.clone(), count);
        }
        is_new
    }

    /// The same, for a host of another packer. It is compared only with the first `rivals` of these.
    pub fn merge(
        &mut self,
        store: &mut Store,
        quick: &mut QuickCheck,
        likening: &mut Likening,
        new: Host<T>,
        rivals: usize,
    ) {
        if matches!(self.packing, Packing::Subsumed | Packing::Alike) {
            self.join(store, quick, likening, new, rivals);
        } else {
            for member in new.members {
                self.add(store, quick, likening, new.sign.clone(), member);
            }
        }
    }

    fn join(
        &mut self,
        store: &mut Store,
        quick: &mut QuickCheck,
        likening: &mut Likening,
        new: Host<T>,
        rivals: usize,
    ) -> bool {
        let Host {
            sign,
            vector,
            members,
        } = new;
        if matches!(self.packing, Packing::Subsumed | Packing::Alike) {
            self.credit = self.credit.saturating_add(CREDIT_PER_SIGN);
            for host in &mut self.hosts[..rivals] {
                if self.credit == 0 {
                    break;
                }
                if !quick.are_comparable(&host.vector, &vector) {
                    continue;
                }
                match likening.compare(store, &host.sign, &sign) {
                    Likeness::None => {
                        self.credit -= 1;
                        continue;
                    }
                    Likeness::Near if self.packing == Packing::Subsumed => continue,
                    Likeness::FirstIsAbove => {}
                    Likeness::SecondIsAbove => (host.sign, host.vector) = (sign, vector),
                    Likeness::Near => {
                        host.sign = Arc::new(likening.above_both(store, &host.sign, &sign));
                        host.vector = quick.vector_of_sign(store, &host.sign);
                    }
                }
                host.members.extend(members);
                return false;
            }
        }
        self.hosts.push(Host {
            sign,
            vector,
            members,
        });
        true
    }
}
