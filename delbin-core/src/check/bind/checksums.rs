//! Checksum calls.

use super::{Builder, Sort, Value};
use crate::check::catalogue;
use crate::check::scalar::built_in_scalar;
use crate::diagnostic::{Checked, check_all};
use crate::layout::{Algorithm, Crc, Hash, Range, Scalar};
use crate::model::{Atom, Checksum, Data, Form, Piece, Term};
use crate::syntax::{Attribute, Expr, ExprKind, ItemKind};

const HASHES: [(&str, Hash); 6] = [
    ("md5", Hash::Md5),
    ("sha1", Hash::Sha1),
    ("sha224", Hash::Sha224),
    ("sha256", Hash::Sha256),
    ("sha384", Hash::Sha384),
    ("sha512", Hash::Sha512),
];

impl<'a> Builder<'_, 'a> {
    pub(super) fn checksum(&mut self, call: &'a Attribute) -> Checked<Value> {
        let (first, all, rest) = (&call.arguments[0], &call.arguments[..], &call.arguments[1..]);
        let (algorithm, data) = match &*call.name.text {
            "crc32" => (self.catalogued("crc32", first), all),
            "sha256" => (Ok(Algorithm::Hash(Hash::Sha256)), all),
            "crc" => (self.crc_named(first), rest),
            "hash" => (self.hash_named(first), rest),
            "checksum" => (self.checksum_named(first), rest),
            "sum" => (self.unit(first).map(Algorithm::Sum), rest),
            _ => (self.unit(first).map(Algorithm::Xor), rest),
        };
        let arguments = check_all(data.iter().map(|expr| self.arguments(expr)))?;
        let mut algorithm = algorithm?;
        let mut arguments = Vec::from_iter(arguments.into_iter().flat_map(|(all, _)| all));
        // The runtime turns a CRC's words around much faster than steps do.
        if let (Algorithm::Crc(crc @ Crc { word: 1, .. }), [only]) = (&mut algorithm, &mut arguments[..]) {
            crc.word = only.reversed.take_if(|group| *group <= 8).unwrap_or(1) as u8;
        }
        let Some(owner) = self.context.scope.owner else {
            refuse!(self, TypeMismatch, call.span, "this must be a constant, so it cannot be a checksum");
        };
        let big = match (algorithm, &self.model.nodes[owner].form) {
            // In its own field's order, it comes out as the same two bytes in any struct.
            (Algorithm::Internet, _) => self.model.nodes[self.context.node.unwrap_or(owner)].order.big(),
            (
                Algorithm::Sum(2..) | Algorithm::Xor(2..) | Algorithm::Fletcher(2),
                Form::Struct { order, .. },
            ) => order.big(),
            (Algorithm::Sum(2..) | Algorithm::Xor(2..) | Algorithm::Fletcher(2), _) => {
                self.model.nodes[owner].order.big()
            }
            _ => Term::int(0),
        };
        let checksum =
            Checksum { algorithm, arguments, big, when: self.context.reached.clone(), span: call.span };
        let same = |known: &Checksum| known.is_shared() && known.is_like(&checksum);
        let known =
            self.model.checksums.entries().take(256).find(|(_, known)| checksum.is_shared() && same(known));
        let id = known.map(|(id, _)| id).unwrap_or_else(|| self.model.checksums.push(checksum));

        (self.context.uses.computed, self.context.uses.checksum) = (true, true);
        Ok(match algorithm {
            Algorithm::Hash(hash) => Value::Bytes(Piece::whole(Data::Digest(id), Term::int(hash.size()))),
            _ => Value::Number(
                Term::leaf(Atom::Checksum(id, algorithm.range().unwrap_or(Range::ANY))),
                Sort::Integer,
            ),
        })
    }

    fn catalogued(&mut self, name: &str, at: &Expr) -> Checked<Algorithm> {
        catalogue::find(name, at.span).map(Algorithm::Crc).map_err(|unknown| self.report(unknown))
    }

    fn crc_named(&mut self, expr: &'a Expr) -> Checked<Algorithm> {
        if let ExprKind::Path(path) = &expr.kind {
            let (key, _) = self.checker.resolve(self.context.scope.file, path, "CRC", &[])?;
            if !matches!(self.checker.item(key).kind, ItemKind::Const(_)) {
                return self.checker.crc(key, expr.span).map(Algorithm::Crc);
            }
        }
        let name = self.constant_bytes(expr)?;
        self.catalogued(&String::from_utf8_lossy(&name), expr)
    }

    fn hash_named(&mut self, expr: &'a Expr) -> Checked<Algorithm> {
        let name = catalogue::key(&String::from_utf8_lossy(&self.constant_bytes(expr)?));
        let hash = HASHES.iter().find(|(known, _)| *known == name).map(|(_, hash)| Algorithm::Hash(*hash));
        hash.ok_or_else(|| {
            let help = format!("the hashes are `{}`", HASHES.map(|(name, _)| name).join("`, `"));
            report!(self, InvalidArgument, expr.span, "unknown hash", help)
        })
    }

    fn checksum_named(&mut self, expr: &'a Expr) -> Checked<Algorithm> {
        match &*catalogue::key(&String::from_utf8_lossy(&self.constant_bytes(expr)?)) {
            "adler32" => Ok(Algorithm::Adler32),
            "fletcher16" => Ok(Algorithm::Fletcher(1)),
            "fletcher32" => Ok(Algorithm::Fletcher(2)),
            "internet" => Ok(Algorithm::Internet),
            _ => {
                let help =
                    "there are `adler32`, `fletcher16`, `fletcher32` and `internet`; a CRC is `@crc(..)`";
                refuse!(self, InvalidArgument, expr.span, "unknown checksum", help)
            }
        }
    }

    /// The bytes in a unit of `@sum` or `@xor`.
    fn unit(&mut self, expr: &Expr) -> Checked<u8> {
        let scalar = expr.bare_name().and_then(built_in_scalar);
        let bytes = (1..=8).find(|bytes| scalar == Some(Scalar::integer(8 * u32::from(*bytes), false)));
        bytes.ok_or_else(|| {
            report!(self, InvalidArgument, expr.span, "the unit comes first, and is `u8`, `u16`, .. `u64`")
        })
    }
}
