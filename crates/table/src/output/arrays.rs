//! Builds the Arrow arrays of one output column.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::*;
use arrow_buffer::ArrowNativeType;
use arrow_schema::{ArrowError, DataType, Field, FieldRef, TimeUnit};
use indexmap::IndexMap;

use super::rows::Kept;
use super::shape::{Datum, Shape, Survey};
use crate::cells::{Cells, Stored};
use crate::formats::cells_of;
use crate::layout::Row;
use crate::values::{Kind, Moment};

const MOST_LISTED_TEXTS: usize = 1_000;

/// What one pass over the rows learns of a column.
#[derive(Default, Clone)]
pub(super) struct Plan {
    pub survey: Survey,
    /// The input's own type, and how many rows have it.
    field: Option<FieldRef>,
    typed_rows: usize,
    rows: usize,
    /// The levels of the input's dictionaries in their order, and then any other labels.
    levels: IndexMap<String, ArrayRef>,
    has_unlisted_text: bool,
    last_dictionary: Option<ArrayRef>,
}

fn is_alike(one: &Field, other: &Field) -> bool {
    one.data_type() == other.data_type()
        && one.extension_type_metadata() == other.extension_type_metadata()
}

impl Plan {
    pub fn note(&mut self, kept: &Kept, row: &Row) {
        if kept.computed.is_some() {
            return;
        }
        self.rows += 1;
        self.survey.note(kept, row);
        if let Some(batch) = &row.batch
            && let Some((at, field)) = batch.schema_ref().fields().find(&kept.name)
            && is_alike(self.field.get_or_insert_with(|| field.clone()), field)
        {
            self.typed_rows += batch.num_rows();
            batch
                .column(at)
                .as_any_dictionary_opt()
                .into_iter()
                .for_each(|array| self.note_levels(array.values(), field));
        }
        // Categories may turn up in a later part, and sparse rows leave theirs out. So plain text is listed too.
        let is_label = kept.is_categorical || row.cells.get(kept.column).stored == Stored::Label;
        if kept.reading.kind == Kind::Labels
            && let Datum::Text(text) = Shape::Category.datum(kept, row)
            && !self.levels.contains_key(&*text)
        {
            if is_label || self.levels.len() < MOST_LISTED_TEXTS {
                self.levels.insert(text.to_string(), Arc::new(StringArray::from(vec![&*text])));
            } else {
                self.has_unlisted_text = true;
            }
        }
    }

    fn note_levels(&mut self, levels: &ArrayRef, field: &Field) {
        if self.last_dictionary.as_ref().is_some_and(|last| last.to_data() == levels.to_data()) {
            return;
        }
        let (push, mut cells) = (cells_of(levels, field), Cells::default());
        for at in (0..levels.len()).filter(|&at| levels.is_valid(at)) {
            cells.clear();
            push(at, &mut cells);
            self.levels
                .entry(cells.get(0).text().into_owned())
                .or_insert_with(|| levels.slice(at, 1));
        }
        self.last_dictionary = Some(levels.clone());
    }

    /// The input's field, if every row has it.
    pub fn own_field(&self) -> Option<&FieldRef> {
        self.field.as_ref().filter(|_| self.typed_rows == self.rows)
    }
}

pub(super) struct Builder {
    pub field: Field,
    shape: Shape,
    is_copied: bool,
    levels: IndexMap<String, ArrayRef>,
    dictionary: Option<ArrayRef>,
    copied: Vec<ArrayRef>,
    integers: Vec<Option<i64>>,
    floats: Vec<Option<f64>>,
    texts: Vec<Option<String>>,
}

impl Builder {
    pub fn new(kept: &Kept, plan: Plan) -> Result<Self, ArrowError> {
        let (shape, own) = (plan.survey.shape(kept), plan.own_field().cloned());
        let shape =
            if shape == Shape::Category && plan.has_unlisted_text { Shape::Text } else { shape };
        let mut field = own
            .as_deref()
            .cloned()
            .unwrap_or_else(|| Field::new(&kept.name, data_type(shape), true));
        let mut dictionary = None;
        if let DataType::Dictionary(key, values) = field.data_type().clone() {
            let pieces = Vec::from_iter(plan.levels.values().map(|level| level.as_ref()));
            dictionary = Some(match own {
                None => Arc::new(StringArray::from_iter_values(plan.levels.keys())),
                Some(_) if pieces.is_empty() => new_empty_array(&values),
                Some(_) => arrow_select::concat::concat(&pieces)?,
            });
            // Parts together may have more levels than their keys can number.
            if key
                .primitive_width()
                .is_some_and(|bytes| bytes < 4 && pieces.len() > 1 << (8 * bytes - 1))
            {
                field = field.with_data_type(DataType::Dictionary(DataType::Int32.into(), values));
            }
        }
        let (copied, integers, floats, texts) = Default::default();
        Ok(Self {
            field: field.with_nullable(true),
            shape,
            is_copied: own.is_some(),
            levels: plan.levels,
            dictionary,
            copied,
            integers,
            floats,
            texts,
        })
    }

    /// Returns about how many bytes that took.
    pub fn push(&mut self, kept: &Kept, row: &Row) -> usize {
        let cell = row.cells.get(kept.column);
        if self.dictionary.is_some() {
            let is_level = if self.is_copied {
                cell.stored == Stored::Label
            } else {
                matches!(self.shape.datum(kept, row), Datum::Text(_))
            };
            self.integers.push(
                self.levels.get_index_of(&*cell.text()).filter(|_| is_level).map(|key| key as i64),
            );
            return 16;
        }
        if self.is_copied {
            self.copied.extend(
                row.batch.as_ref().and_then(|batch| batch.column_by_name(&kept.name)).cloned(),
            );
            return 16 + cell.float().map_or_else(|| cell.text().len(), |_| 0);
        }
        let unit = if self.shape == Shape::Day {
            Moment::DAY
        } else if self.shape.has_nanos() {
            1
        } else {
            1_000
        };
        match (self.shape.datum(kept, row), self.shape) {
            (Datum::Text(text), _) => {
                self.texts.push(Some(text.to_string()));
                return 32 + text.len();
            }
            (Datum::Float(number), _) => self.floats.push(Some(number)),
            (Datum::Integer(number), _) => self.integers.push(Some(number)),
            (Datum::Boolean(truth), _) => self.integers.push(Some(truth.into())),
            (Datum::Moment(moment), _) => self.integers.push(Some((moment.nanos / unit) as i64)),
            (Datum::Gap, Shape::Text) => self.texts.push(None),
            (Datum::Gap, Shape::Single | Shape::Double) => self.floats.push(None),
            (Datum::Gap, _) => self.integers.push(None),
        }
        24
    }

    /// The rows since the last call.
    pub fn take(&mut self) -> Result<ArrayRef, ArrowError> {
        let (integers, floats) = (
            Int64Array::from(std::mem::take(&mut self.integers)),
            Float64Array::from(std::mem::take(&mut self.floats)),
        );
        if let (Some(levels), DataType::Dictionary(key, _)) =
            (&self.dictionary, self.field.data_type())
        {
            macro_rules! keyed {
                ($key:ty) => {
                    Ok(Arc::new(DictionaryArray::<$key>::try_new(
                        integers.unary(|key| ArrowNativeType::usize_as(key as usize)),
                        levels.clone(),
                    )?))
                };
            }
            return downcast_integer!(**key => (keyed), _ => keyed!(Int32Type));
        }
        if self.is_copied {
            let pieces = std::mem::take(&mut self.copied);
            return arrow_select::concat::concat(&Vec::from_iter(pieces.iter().map(AsRef::as_ref)));
        }
        Ok(match self.shape {
            Shape::Single => Arc::new(floats.unary::<_, Float32Type>(|number| number as f32)),
            Shape::Double => Arc::new(floats),
            Shape::Boolean => Arc::new(BooleanArray::from_unary(&integers, |truth| truth == 1)),
            Shape::Day => Arc::new(integers.unary::<_, Date32Type>(|days| days as i32)),
            Shape::Text => Arc::new(StringArray::from(std::mem::take(&mut self.texts))),
            _ => retyped(&integers, self.field.data_type())?,
        })
    }
}

fn retyped(array: &dyn Array, kind: &DataType) -> Result<ArrayRef, ArrowError> {
    array.to_data().into_builder().data_type(kind.clone()).build().map(make_array)
}

fn data_type(shape: Shape) -> DataType {
    let unit = if shape.has_nanos() { TimeUnit::Nanosecond } else { TimeUnit::Microsecond };
    match shape {
        Shape::Integer => DataType::Int64,
        Shape::Single => DataType::Float32,
        Shape::Double => DataType::Float64,
        Shape::Boolean => DataType::Boolean,
        Shape::Day => DataType::Date32,
        Shape::Local { .. } => DataType::Timestamp(unit, None),
        Shape::Utc { .. } => DataType::Timestamp(unit, Some("UTC".into())),
        Shape::TimeOfDay { .. } => DataType::Time64(unit),
        Shape::Duration { .. } => DataType::Duration(unit),
        Shape::Text => DataType::Utf8,
        Shape::Category => DataType::Dictionary(DataType::Int32.into(), DataType::Utf8.into()),
    }
}

/// Parquet has no unit of seconds. Other programs would take these for plain integers.
pub(super) fn in_milliseconds(array: &ArrayRef) -> Result<ArrayRef, ArrowError> {
    let overflow = || ArrowError::ComputeError("a time is too far for Parquet".into());
    Ok(match array.data_type() {
        DataType::Timestamp(TimeUnit::Second, zone) => {
            let seconds = array.as_primitive::<TimestampSecondType>();
            let millis = seconds.try_unary::<_, TimestampMillisecondType, _>(|at| {
                at.checked_mul(1_000).ok_or_else(overflow)
            })?;
            Arc::new(millis.with_timezone_opt(zone.clone()))
        }
        DataType::Time32(TimeUnit::Second) => Arc::new(
            array
                .as_primitive::<Time32SecondType>()
                .unary::<_, Time32MillisecondType>(|at| at.wrapping_mul(1_000)),
        ),
        DataType::Date64 => Arc::new(
            array
                .as_primitive::<Date64Type>()
                .unary::<_, Date32Type>(|at| at.div_euclid(86_400_000) as i32),
        ),
        _ => array.clone(),
    })
}
