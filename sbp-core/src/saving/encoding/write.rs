//! Values to bytes.

use foldhash::HashMap;
use serde::ser::{self, Serialize};

use super::{Failure, LONGEST_NAME, MAX_DEPTH, tag};

pub fn encode<T: Serialize + ?Sized>(value: &T) -> Result<Vec<u8>, Failure> {
    let mut encoder = Encoder::default();
    value.serialize(&mut encoder)?;
    Ok(encoder.bytes)
}

#[derive(Default)]
struct Encoder {
    bytes: Vec<u8>,
    names: HashMap<&'static str, usize>,
    depth: usize,
}

type Done = Result<(), Failure>;

impl Encoder {
    fn raw(&mut self, tag: u8, bytes: &[u8]) -> Done {
        self.bytes.push(tag);
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    fn number(&mut self, tag: u8, mut number: u128) -> Done {
        self.bytes.push(tag);
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.raw(number as u8, &[])
    }

    fn sized(&mut self, tag: u8, bytes: &[u8]) -> Done {
        self.number(tag, bytes.len() as u128)?;
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    fn name(&mut self, name: &'static str) -> Done {
        match self.names.get(name) {
            Some(place) => self.number(tag::NAME, *place as u128),
            None if name.len() > LONGEST_NAME => self.sized(tag::TEXT, name.as_bytes()),
            None => {
                self.names.insert(name, self.names.len());
                self.sized(tag::NEW_NAME, name.as_bytes())
            }
        }
    }

    fn open(&mut self, tag: u8) -> Result<&mut Self, Failure> {
        if self.depth == MAX_DEPTH {
            return Err(Failure::too_deep());
        }
        self.depth += 1;
        self.bytes.push(tag);
        Ok(self)
    }

    fn open_variant(&mut self, variant: &'static str) -> Result<&mut Self, Failure> {
        self.open(tag::MAP)?.name(variant)?;
        Ok(self)
    }

    fn close(&mut self, levels: usize) -> Done {
        self.depth -= levels;
        self.bytes.extend(std::iter::repeat_n(tag::END, levels));
        Ok(())
    }
}

macro_rules! widened {
    ($wide:ident: $($method:ident $type:ty),*) => {$(
        fn $method(self, value: $type) -> Done {
            self.$wide(value.into())
        }
    )*};
}

impl ser::Serializer for &mut Encoder {
    type Ok = ();
    type Error = Failure;
    type SerializeSeq = Self;
    type SerializeTuple = Self;
    type SerializeTupleStruct = Self;
    type SerializeTupleVariant = Self;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeStructVariant = Self;

    widened!(serialize_i128: serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64);
    widened!(serialize_u128: serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64);

    fn serialize_bool(self, value: bool) -> Done {
        self.raw(if value { tag::TRUE } else { tag::FALSE }, &[])
    }

    fn serialize_i128(self, value: i128) -> Done {
        match u128::try_from(value) {
            Ok(natural) => self.number(tag::NATURAL, natural),
            Err(_) => self.number(tag::NEGATIVE, !value as u128),
        }
    }

    fn serialize_u128(self, value: u128) -> Done {
        self.number(tag::NATURAL, value)
    }

    fn serialize_f32(self, value: f32) -> Done {
        self.raw(tag::F32, &value.to_le_bytes())
    }

    fn serialize_f64(self, value: f64) -> Done {
        self.raw(tag::F64, &value.to_le_bytes())
    }

    fn serialize_char(self, value: char) -> Done {
        self.serialize_str(value.encode_utf8(&mut [0; 4]))
    }

    fn serialize_str(self, value: &str) -> Done {
        self.sized(tag::TEXT, value.as_bytes())
    }

    fn serialize_bytes(self, value: &[u8]) -> Done {
        self.sized(tag::BYTES, value)
    }

    fn serialize_none(self) -> Done {
        self.raw(tag::NONE, &[])
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Done {
        value.serialize(self.open(tag::SOME)?)?;
        self.depth -= 1;
        Ok(())
    }

    fn serialize_unit(self) -> Done {
        self.raw(tag::UNIT, &[])
    }

    fn serialize_unit_struct(self, _: &'static str) -> Done {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: &'static str, _: u32, variant: &'static str) -> Done {
        self.name(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &'static str, value: &T) -> Done {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        value: &T,
    ) -> Done {
        value.serialize(self.open_variant(variant)?)?;
        self.close(1)
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Self, Failure> {
        self.open(tag::LIST)
    }

    fn serialize_tuple(self, _: usize) -> Result<Self, Failure> {
        self.open(tag::LIST)
    }

    fn serialize_tuple_struct(self, _: &'static str, _: usize) -> Result<Self, Failure> {
        self.open(tag::LIST)
    }

    fn serialize_tuple_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Self, Failure> {
        self.open_variant(variant)?.open(tag::LIST)
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Self, Failure> {
        self.open(tag::MAP)
    }

    fn serialize_struct(self, _: &'static str, _: usize) -> Result<Self, Failure> {
        self.open(tag::MAP)
    }

    fn serialize_struct_variant(
        self,
        _: &'static str,
        _: u32,
        variant: &'static str,
        _: usize,
    ) -> Result<Self, Failure> {
        self.open_variant(variant)?.open(tag::MAP)
    }
}

macro_rules! compounds {
    ($($trait:ident::$method:ident($($name:ident)?) closes $levels:literal;)*) => {$(
        impl ser::$trait for &mut Encoder {
            type Ok = ();
            type Error = Failure;

            fn $method<T: Serialize + ?Sized>(&mut self, $($name: &'static str,)? value: &T) -> Done {
                $(self.name($name)?;)?
                value.serialize(&mut **self)
            }

            fn end(self) -> Done {
                self.close($levels)
            }
        }
    )*};
}
compounds! {
    SerializeSeq::serialize_element() closes 1;
    SerializeTuple::serialize_element() closes 1;
    SerializeTupleStruct::serialize_field() closes 1;
    SerializeTupleVariant::serialize_field() closes 2;
    SerializeStruct::serialize_field(name) closes 1;
    SerializeStructVariant::serialize_field(name) closes 2;
}

impl ser::SerializeMap for &mut Encoder {
    type Ok = ();
    type Error = Failure;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Done {
        key.serialize(&mut **self)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Done {
        value.serialize(&mut **self)
    }

    fn end(self) -> Done {
        self.close(1)
    }
}
