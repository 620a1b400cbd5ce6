//! The steps that move bytes, always in pieces of bounded size.

use delbin::__private as runtime;
use delbin_core::Code;
use delbin_core::layout::{
    Algorithm, DigestId, Expr, Int, Mask, Origin, PARTIAL_WORD, Register, Slice, Slot,
};

use super::eval::OUTSIDE;
use super::{Halt, Machine};
use crate::checksum::{self, All, Outcome};
use crate::data::{Data, Extent};

/// Large enough that system calls cost little, small enough to stay in the processor's cache.
const PIECE: usize = 256 << 10;

/// A [`Slot`] of the image, evaluated.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub start: u64,
    pub width: usize,
    pub big: bool,
    pub bits: Option<(u32, u32)>,
}

impl<'a> Machine<'a> {
    pub fn cell(&mut self, slot: &Slot) -> Result<Cell, Halt> {
        self.cell_in(&Origin::Own, slot)
    }

    fn cell_in(&mut self, origin: &Origin, slot: &Slot) -> Result<Cell, Halt> {
        let Extent { start, len: width @ 1..=16, .. } = self.extent(origin, &slot.start, &slot.width)? else {
            return Err(OUTSIDE);
        };
        Ok(Cell { start, width: width as usize, big: self.holds(&slot.big)?, bits: slot.bits })
    }

    pub(super) fn load(&mut self, origin: &Origin, slot: &Slot, signed: bool) -> Result<Int, Halt> {
        let Cell { start, width, big, .. } = self.cell_in(origin, slot)?;
        let bytes = &mut [0; 16][..width];
        self.data.read(Extent { origin, start, len: width as u64 }, 0, bytes)?;
        Ok(runtime::load(bytes, 0, width, big, signed))
    }

    pub(super) fn store(&mut self, Cell { start, width, big, bits }: Cell, value: Int) -> Result<(), Halt> {
        let bytes = &mut [0; 16][..width];
        match bits {
            Some(bits) => {
                self.data.read_own(start, bytes)?;
                runtime::store_bits(bytes, 0, width, big, bits, value);
            }
            None => runtime::store_u128(bytes, 0, width, big, value.low()),
        }
        self.data.write(start, bytes)
    }

    /// Calls `work` with a buffer for each piece of the extent, and the piece's offset in it, while it
    /// gives `true`. Says whether it always did.
    fn in_pieces(
        &mut self,
        extent: Extent<'_>,
        mut work: impl FnMut(&mut Data<'a>, u64, &mut [u8]) -> Result<bool, Halt>,
    ) -> Result<bool, Halt> {
        for (offset, len) in extent.pieces(PIECE) {
            self.buffer.resize(self.buffer.len().max(len), 0);
            if !work(&mut self.data, offset, &mut self.buffer[..len])? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn fill(&mut self, extent: Extent<'_>, byte: u8) -> Result<(), Halt> {
        self.in_pieces(extent, |data, offset, piece| {
            piece.fill(byte);
            data.write(extent.start + offset, piece).map(|()| true)
        })?;
        Ok(())
    }

    pub(super) fn copy(&mut self, start: &Expr, from: &Slice) -> Result<(), Halt> {
        let (to, from) = (self.extent(&Origin::Own, start, &from.len)?, self.slice(from)?);
        self.in_pieces(from, |data, offset, piece| {
            data.read(from, offset, piece)?;
            data.write(to.start + offset, piece).map(|()| true)
        })?;
        Ok(())
    }

    pub(super) fn same(&mut self, left: &Slice, right: &Slice) -> Result<bool, Halt> {
        if self.eval(&left.len)? != self.eval(&right.len)? {
            return Ok(false);
        }
        let (left, right) = (self.slice(left)?, self.slice(right)?);
        let mut other = Vec::new();
        self.in_pieces(left, |data, offset, piece| {
            other.resize(piece.len(), 0);
            data.read(left, offset, piece)?;
            data.read(right, offset, &mut other)?;
            Ok(*piece == *other)
        })
    }

    pub(super) fn filled(&mut self, slice: &Slice, byte: &Expr) -> Result<bool, Halt> {
        let (extent, byte) = (self.slice(slice)?, self.eval(byte)?.low() as u8);
        self.in_pieces(extent, |data, offset, piece| {
            data.read(extent, offset, piece).map(|()| runtime::filled(piece, byte))
        })
    }

    pub(super) fn open(&mut self, id: DigestId, algorithm: Algorithm, big: &Expr) -> Result<(), Halt> {
        let unsupported = Halt::Fault("a checksum's unit must be 1 to 8 bytes", Code::InvalidArgument);
        let checksum = checksum::open(algorithm, self.holds(big)?).ok_or(unsupported)?;
        self.checksums.insert(id, checksum);
        Ok(())
    }

    pub(super) fn feed(&mut self, ids: &[DigestId], slice: &Slice, masks: &[Mask]) -> Result<(), Halt> {
        let extent = self.slice(slice)?;
        let mut placed = Vec::with_capacity(masks.len());
        for Mask { start, len, keep, put } in masks {
            let (start, len) = (self.position(start)? as usize, self.position(len)? as usize);
            placed.push(runtime::Mask { start, len, keep, put });
        }
        let mut fed: Vec<_> = ids.iter().filter_map(|id| self.checksums.remove_entry(id)).collect();
        if !fed.is_empty() {
            self.in_pieces(extent, |data, offset, piece| {
                data.read(extent, offset, piece)?;
                runtime::feed_masked(&mut All(&mut fed), piece, (extent.start + offset) as usize, &placed);
                Ok(true)
            })?;
        }
        self.checksums.extend(fed);
        Ok(())
    }

    pub(super) fn close(&mut self, id: DigestId, register: Option<Register>) -> Result<(), Halt> {
        match self.checksums.remove(&id).ok_or(Halt::Unknown)?.finish() {
            Outcome::Number(value) => register.iter().for_each(|it| self.assign(*it, Some(value.into()))),
            Outcome::Digest(bytes) => _ = self.data.digests.insert(id, bytes),
            Outcome::PartialWord => return Err(Halt::Fault(PARTIAL_WORD, Code::InvalidRange)),
        }
        Ok(())
    }
}
