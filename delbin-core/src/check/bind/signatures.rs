//! `@sign`, `@der`, `@public_key` and `@scheme`.

use super::{Builder, Sort, Value};
use crate::diagnostic::{Checked, Reported};
use crate::layout::{Algorithm, Hash, KeyForm, Range, Scheme, VariableId};
use crate::model::{Argument, Atom, Checksum, Content, Data, Flavour, Id, Piece, Signature, Term};
use crate::syntax::{Attribute, Expr, ExprKind, ItemKind, Name};

const FORMS: [(&str, KeyForm); 4] =
    [("raw", KeyForm::Raw), ("spki", KeyForm::Spki), ("pkcs1", KeyForm::Pkcs1), ("esp32", KeyForm::Esp32)];

/// The `@sign` that an initializer is, with the `@der` or `@reverse` around it.
pub(super) fn sign_call(expr: &Expr) -> Option<(&Attribute, Option<&Attribute>)> {
    let around = expr.call_of("der").or(expr.call_of("reverse"));
    Some((around.map_or(Some(expr), |call| call.arguments.last())?.call_of("sign")?, around))
}

/// `Scheme::P256` and the like.
pub(super) fn scheme_named(path: &[Name]) -> Option<Value> {
    let [outer, name] = path else { return None };
    let scheme =
        Scheme::ALL.into_iter().find(|it| &*outer.text == "Scheme" && format!("{it:?}") == *name.text)?;
    Some(Value::Number(Term::int(scheme as u8), Sort::Integer))
}

impl<'a> Builder<'_, 'a> {
    fn key(&mut self, expr: &'a Expr) -> Checked<VariableId> {
        let key = self.checker.item_at(self.context.scope.file, expr);
        let Some(key) =
            key.filter(|key| matches!(self.checker.item(*key).kind, ItemKind::Key(_) | ItemKind::Broken))
        else {
            let name = self.checker.text(expr.span);
            refuse!(
                self,
                UnknownName,
                expr.span,
                "`{name}` is not a key",
                "declare it, as in `key {name}: ed25519;`"
            );
        };
        self.context.uses.computed = true;
        self.checker.declared_key(key).and_then(|variable| self.named_input(variable))
    }

    fn scheme_of(&self, key: VariableId) -> Term {
        let values = self.model.variables[key].schemes.iter().map(|it| (*it as u8).into());
        let range = values.map(|value| Range { low: value, high: value }).reduce(Range::hull);
        Term::leaf(Atom::Variable(key, range.expect("a key has a scheme")))
    }

    /// A number that the key's scheme decides.
    fn by_scheme(&self, key: VariableId, number: impl Fn(Scheme) -> usize) -> Term {
        let (scheme, schemes) = (self.scheme_of(key), &self.model.variables[key].schemes);
        let choose = |other: Term, it: &Scheme| {
            scheme.equals(&Term::int(*it as u8)).select(&Term::int(number(*it)), &other)
        };
        schemes[1..].iter().fold(Term::int(number(schemes[0])), choose)
    }

    pub(super) fn key_call(&mut self, call: &'a Attribute) -> Checked<Value> {
        if matches!(&*call.name.text, "sign" | "der") {
            let help = "write `= @sign(..)`, `= @der(@sign(..))` or `= @reverse(n, @sign(..))`";
            refuse!(
                self,
                TypeMismatch,
                call.span,
                "a signature is all of the initializer of an array of `u8`",
                help
            );
        }
        let key = self.key(&call.arguments[0])?;
        let Some(form) = call.arguments.get(1) else {
            return Ok(Value::Number(self.scheme_of(key), Sort::Integer));
        };
        let Some((_, form)) = FORMS.into_iter().find(|(name, _)| form.bare_name() == Some(name)) else {
            refuse!(
                self,
                InvalidArgument,
                form.span,
                "the forms of a key are `raw`, `spki`, `pkcs1` and `esp32`"
            );
        };
        Ok(Value::Bytes(Piece::whole(Data::PublicKey(key, form), self.by_scheme(key, |it| it.key_len(form)))))
    }

    pub(super) fn signature(
        &mut self,
        id: Id,
        call: &'a Attribute,
        around: Option<&'a Attribute>,
    ) -> Checked<Content> {
        self.check_call(call)?;
        if !self.model.is_bytes(id) || self.context.scope.owner != self.written[id].scope.owner {
            let help = "a reader must find it there, so a literal cannot give it";
            refuse!(
                self,
                TypeMismatch,
                call.span,
                "a signature initializes a field of its struct that is an array of `u8`",
                help
            );
        }
        let key = self.key(&call.arguments[0])?;
        let is_der = around.is_some_and(|it| &*it.name.text == "der");
        let reversed = around.filter(|_| !is_der).map_or(Ok(1), |it| self.group(it))?;
        let schemes = &self.model.variables[key].schemes;
        if !schemes.iter().any(|it| (it.signature_len() as u64).is_multiple_of(reversed)) {
            let message = format!("a signature of {} is no whole number of such groups", schemes[0].name());
            refuse!(self, InvalidRange, around.map_or(call.span, |it| it.span), message);
        }
        let applies =
            self.written[id].attributes.argument("when").map_or(Ok(Term::int(1)), |it| self.condition(it))?;
        let mut messages = Vec::new();
        self.only_if(&applies, |it| it.messages(key, &call.arguments[1..], Term::int(1), &mut messages))?;

        let text = Vec::from_iter(call.arguments[1..].iter().map(|it| self.checker.text(it.span))).join(", ");
        let pieces = messages.iter().flat_map(|(_, pieces)| pieces.clone()).collect();
        let arguments = vec![Argument { text, pieces, reversed: None }];
        let (big, when) = (Term::int(0), applies.clone());
        let covered = self.model.checksums.push(Checksum {
            algorithm: Algorithm::Signature,
            arguments,
            big,
            when,
            span: call.span,
        });
        let mut len = self.by_scheme(key, |it| it.stored_len(is_der));
        if is_der && self.model.variables[key].schemes.iter().any(|it| it.is_ecdsa()) {
            len = Term::leaf(Atom::DerLen(key, len));
        }
        self.context.uses.checksum = true;
        self.model.variables[key].signs = true;
        self.model.inits[id].signature =
            Some(Box::new(Signature { key, applies, messages, is_der, reversed }));
        Ok(Content::Bytes(Piece::whole(Data::Digest(covered), len), Flavour::Whole))
    }

    /// Adds what is signed if `condition` holds: one message, or with `? :` several.
    fn messages(
        &mut self,
        key: VariableId,
        parts: &'a [Expr],
        condition: Term,
        all: &mut Vec<(Term, Vec<Piece>)>,
    ) -> Checked<()> {
        if let [only] = parts
            && let ExprKind::Conditional(choice) = &only.unparenthesized().kind
        {
            let test = self.condition(&choice[0])?;
            for (holds, part) in [(test.clone(), &choice[1..2]), (test.not(), &choice[2..])] {
                self.only_if(&holds, |it| it.messages(key, part, condition.and(&holds), all))?;
            }
            return Ok(());
        }
        let pieces = parts.iter().map(|part| self.one_piece(part)).collect::<Checked<Vec<_>>>()?;
        let hash = pieces.first().and_then(|it| self.model.hash_of(it)).filter(|_| pieces.len() == 1);
        let (schemes, span) = (&self.model.variables[key].schemes, parts.first().ok_or(Reported)?.span);
        // A parameter of a struct by itself may be a digest.
        let may_be_digest = hash.is_some() || matches!(&pieces[..], [Piece { data: Data::Variable(_), .. }]);
        if !may_be_digest && !schemes.contains(&Scheme::Ed25519) {
            refuse!(
                self,
                TypeMismatch,
                span,
                "ECDSA and RSA sign one digest",
                "write `@sha256(..)` around the data"
            );
        }
        if matches!(hash, Some(Hash::Md5 | Hash::Sha1))
            && schemes.iter().any(|it| matches!(it, Scheme::Rsa2048 | Scheme::Rsa3072))
        {
            refuse!(
                self,
                InvalidArgument,
                span,
                "RSA signs a digest of SHA-224, SHA-256, SHA-384 or SHA-512"
            );
        }
        all.push((condition, pieces));
        Ok(())
    }
}
