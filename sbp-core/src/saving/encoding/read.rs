//! Bytes to values.

use serde::de::{self, Deserialize, DeserializeSeed, IntoDeserializer, Visitor};

use super::{Failure, LONGEST_NAME, MAX_DEPTH, tag};
use crate::intern::{intern, intern_bytes};

/// Reads a value. Only a type that borrows, such as `&'static str`, gets copies that are never
/// freed: the bytes are read again with `lends` once the type has refused a text or bytes.
pub fn decode<T: Deserialize<'static>>(bytes: &[u8]) -> Result<T, Failure> {
    let attempt = |lends| {
        let mut decoder = Decoder {
            rest: bytes,
            names: Vec::new(),
            depth: 0,
            lends,
        };
        let value = T::deserialize(&mut decoder)?;
        match decoder.rest.is_empty() {
            true => Ok(value),
            false => Err(Failure::new("there are bytes after the end of a value")),
        }
    };
    attempt(false).or_else(|first| match first.may_need_borrow {
        true => attempt(true),
        false => Err(first),
    })
}

struct Decoder<'a> {
    rest: &'a [u8],
    names: Vec<&'a str>,
    depth: usize,
    /// Whether texts and bytes are interned, so that the value can borrow them.
    lends: bool,
}

fn unfinished() -> Failure {
    Failure::new("a value ends too soon")
}

impl<'a> Decoder<'a> {
    fn array<const N: usize>(&mut self) -> Result<[u8; N], Failure> {
        let (first, rest) = self.rest.split_first_chunk().ok_or_else(unfinished)?;
        self.rest = rest;
        Ok(*first)
    }

    fn skip(&mut self, tag: u8) -> bool {
        let rest = self.rest.strip_prefix(&[tag]);
        rest.map(|rest| self.rest = rest).is_some()
    }

    fn number(&mut self) -> Result<u128, Failure> {
        let mut number = 0;
        for shift in (0..128).step_by(7) {
            let [byte] = self.array()?;
            let bits = u128::from(byte & 0x7f);
            if bits << shift >> shift != bits {
                break;
            }
            number |= bits << shift;
            if byte < 0x80 {
                return Ok(number);
            }
        }
        Err(Failure::new("an integer has more than 128 bits"))
    }

    fn count(&mut self) -> Result<usize, Failure> {
        Ok(self.number()?.try_into().unwrap_or(usize::MAX))
    }

    fn sized(&mut self) -> Result<&'a [u8], Failure> {
        let length = self.count()?;
        self.rest.split_off(..length).ok_or_else(unfinished)
    }

    fn text(&mut self, tag: u8) -> Result<&'a str, Failure> {
        if tag == tag::NAME {
            let place = self.count()?;
            let name = self.names.get(place).copied();
            return name.ok_or_else(|| Failure::new("a name is used before it is given"));
        }
        let text =
            str::from_utf8(self.sized()?).map_err(|_| Failure::new("a text is not UTF-8"))?;
        match tag {
            tag::NEW_NAME if text.len() > LONGEST_NAME => {
                return Err(Failure::new("a name is too long"));
            }
            tag::NEW_NAME => self.names.push(text),
            _ => {}
        }
        Ok(text)
    }

    fn nested<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        if self.depth == MAX_DEPTH {
            return Err(Failure::too_deep());
        }
        self.depth += 1;
        let value = stacker::maybe_grow(128 << 10, 2 << 20, || read(self));
        self.depth -= 1;
        value
    }

    fn until_end<T>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let value = self.nested(read)?;
        match self.skip(tag::END) {
            true => Ok(value),
            false => Err(Failure::new("a value has more parts than its type")),
        }
    }

    fn next<T: DeserializeSeed<'static>>(&mut self, seed: T) -> Result<Option<T::Value>, Failure> {
        match self.rest {
            [tag::END, ..] => Ok(None),
            _ => seed.deserialize(self).map(Some),
        }
    }
}

impl de::Deserializer<'static> for &mut Decoder<'_> {
    type Error = Failure;

    fn deserialize_any<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value, Failure> {
        let [tag] = self.array()?;
        match tag {
            tag::UNIT => visitor.visit_unit(),
            tag::FALSE | tag::TRUE => visitor.visit_bool(tag == tag::TRUE),
            tag::NATURAL => match self.number()? {
                number if let Ok(small) = number.try_into() => visitor.visit_u64(small),
                number => visitor.visit_u128(number),
            },
            tag::NEGATIVE => match i128::try_from(self.number()?).map(|number| !number) {
                Ok(number) if let Ok(small) = number.try_into() => visitor.visit_i64(small),
                Ok(number) => visitor.visit_i128(number),
                Err(_) => Err(Failure::new("an integer has more than 128 bits")),
            },
            tag::F32 => visitor.visit_f32(f32::from_le_bytes(self.array()?)),
            tag::F64 => visitor.visit_f64(f64::from_le_bytes(self.array()?)),
            tag::TEXT | tag::NEW_NAME | tag::NAME => match self.text(tag)? {
                text if self.lends => visitor.visit_borrowed_str(intern(text)),
                text => visitor.visit_str(text),
            },
            tag::BYTES => match self.sized()? {
                bytes if self.lends => visitor.visit_borrowed_bytes(intern_bytes(bytes)),
                bytes => visitor.visit_bytes(bytes),
            },
            tag::NONE => visitor.visit_none(),
            tag::SOME => self.nested(|inner| visitor.visit_some(inner)),
            tag::LIST => self.until_end(|items| visitor.visit_seq(items)),
            tag::MAP => self.until_end(|entries| visitor.visit_map(entries)),
            _ => Err(Failure::new(format!("no value starts with the byte {tag}"))),
        }
    }

    /// `&[u8]` is written as a list, and read as bytes.
    fn deserialize_bytes<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value, Failure> {
        match self.rest {
            [tag::LIST, ..] if self.lends => {
                visitor.visit_borrowed_bytes(intern_bytes(&Vec::deserialize(self)?))
            }
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'static>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Failure> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'static>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Failure> {
        match self.rest {
            [tag::MAP, rest @ ..] => {
                self.rest = rest;
                self.until_end(|variant| visitor.visit_enum(variant))
            }
            [tag @ (tag::TEXT | tag::NEW_NAME | tag::NAME), rest @ ..] => {
                self.rest = rest;
                visitor.visit_enum(self.text(*tag)?.into_deserializer())
            }
            _ => self.deserialize_any(visitor),
        }
    }

    serde::forward_to_deserialize_any! {
        <V: Visitor<'static>>
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string byte_buf option unit
        unit_struct seq tuple tuple_struct map struct identifier ignored_any
    }
}

impl de::SeqAccess<'static> for Decoder<'_> {
    type Error = Failure;

    fn next_element_seed<T>(&mut self, seed: T) -> Result<Option<T::Value>, Failure>
    where
        T: DeserializeSeed<'static>,
    {
        self.next(seed)
    }
}

impl de::MapAccess<'static> for Decoder<'_> {
    type Error = Failure;

    fn next_key_seed<K>(&mut self, seed: K) -> Result<Option<K::Value>, Failure>
    where
        K: DeserializeSeed<'static>,
    {
        self.next(seed)
    }

    fn next_value_seed<V: DeserializeSeed<'static>>(
        &mut self,
        seed: V,
    ) -> Result<V::Value, Failure> {
        seed.deserialize(self)
    }
}

impl de::EnumAccess<'static> for &mut Decoder<'_> {
    type Error = Failure;
    type Variant = Self;

    fn variant_seed<V: DeserializeSeed<'static>>(
        self,
        seed: V,
    ) -> Result<(V::Value, Self), Failure> {
        Ok((seed.deserialize(&mut *self)?, self))
    }
}

impl de::VariantAccess<'static> for &mut Decoder<'_> {
    type Error = Failure;

    fn unit_variant(self) -> Result<(), Failure> {
        Err(Failure::new("a variant that has no fields is given some"))
    }

    fn newtype_variant_seed<T: DeserializeSeed<'static>>(
        self,
        seed: T,
    ) -> Result<T::Value, Failure> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'static>>(self, _: usize, visitor: V) -> Result<V::Value, Failure> {
        de::Deserializer::deserialize_any(self, visitor)
    }

    fn struct_variant<V: Visitor<'static>>(
        self,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Failure> {
        de::Deserializer::deserialize_any(self, visitor)
    }
}
