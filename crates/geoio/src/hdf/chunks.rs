//! Inflating a dataset's chunks ourselves.
//!
//! HDF5 works under one global lock and uses zlib, which made it three quarters of a whole run.
//! Here it only says where the chunks lie; each thread reads and inflates its own, with libdeflate.

use hdf5::Dataset;
use hdf5::datatype::ByteOrder;
use hdf5::filters::Filter;
use hdf5::types::{FloatSize, IntSize, TypeDescriptor};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

/// HDF5 finds each chunk by a search from the first, which is slow for more than this.
const MAX_CHUNKS: usize = 256;
const MAX_CHUNK_VALUES: usize = 1 << 24;

type Widen = fn(&[u8], &mut Vec<f64>);

/// A dataset of `length` deflated, little-endian numbers, in chunks of whole rows. For any other, and for any damage,
/// this gives `None` and leaves the dataset to HDF5.
pub(super) fn read(
    mut file: &File,
    dataset: &Dataset,
    kind: &TypeDescriptor,
    length: usize,
) -> Option<Vec<f64>> {
    let widen: Widen = match kind {
        TypeDescriptor::Float(FloatSize::U8) => {
            |bytes, values| values.extend(bytes.as_chunks().0.iter().map(|&b| f64::from_le_bytes(b)))
        }
        TypeDescriptor::Float(FloatSize::U4) => |bytes, values| {
            values.extend(bytes.as_chunks().0.iter().map(|&b| f64::from(f32::from_le_bytes(b))))
        },
        TypeDescriptor::Integer(IntSize::U4) => |bytes, values| {
            values.extend(bytes.as_chunks().0.iter().map(|&b| f64::from(i32::from_le_bytes(b))))
        },
        TypeDescriptor::Integer(IntSize::U1) => {
            |bytes, values| values.extend(bytes.iter().map(|&b| f64::from(b as i8)))
        }
        _ => return None,
    };
    let layout = dataset.dcpl().ok()?;
    let is_shuffled = match layout.get_filters().ok()?[..] {
        [Filter::Deflate(_)] => false,
        [Filter::Shuffle, Filter::Deflate(_)] => true,
        _ => return None,
    };
    let chunk_shape = layout.chunk()?;
    let (&rows, row_shape) =
        chunk_shape.split_first().filter(|(_, rest)| dataset.shape().get(1..) == Some(rest))?;
    let per_chunk = row_shape.iter().fold(rows, |values, &length| values.saturating_mul(length));
    let is_little_endian = dataset.dtype().ok()?.byte_order() == ByteOrder::LittleEndian;
    if !is_little_endian
        || !(1..=MAX_CHUNK_VALUES).contains(&per_chunk)
        || length.div_ceil(per_chunk) > MAX_CHUNKS
    {
        return None;
    }
    let size = kind.size();
    let mut inflater = libdeflater::Decompressor::new();
    let mut values = Vec::with_capacity(length);
    let mut packed = Vec::new();
    let mut bytes = vec![0; per_chunk * size];
    for index in 0..length.div_ceil(per_chunk) {
        let is_plain = |chunk: &hdf5::dataset::ChunkInfo| {
            chunk.offset.first() == Some(&((index * rows) as u64)) && chunk.filter_mask == 0
        };
        let chunk = dataset
            .chunk_info(index)
            .filter(is_plain)
            .filter(|chunk| chunk.size < 2 * bytes.len() as u64 + 100)?;
        packed.resize(chunk.size as usize, 0);
        file.seek(SeekFrom::Start(chunk.addr)).and_then(|_| file.read_exact(&mut packed)).ok()?;
        // The stream ends in a checksum, so a wrong address cannot pass for data.
        inflater.zlib_decompress(&packed, &mut bytes).ok().filter(|&inflated| inflated == bytes.len())?;
        let count = per_chunk.min(length - values.len());
        if is_shuffled && size > 1 {
            packed.resize(count * size, 0);
            for (place, plane) in bytes.chunks(per_chunk).enumerate() {
                packed.chunks_exact_mut(size).zip(plane).for_each(|(value, &byte)| value[place] = byte);
            }
            widen(&packed, &mut values);
        } else {
            widen(&bytes[..count * size], &mut values);
        }
    }
    Some(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chunks_read_as_they_were_written() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.h5");
        let numbers: Vec<f64> = (0..250).map(|n| f64::from(n - 125)).collect();
        let file = hdf5::File::create(&path).unwrap();
        let datasets = [
            file.new_dataset::<f64>().chunk(100).deflate(6).shape(250).create("plain"),
            file.new_dataset::<f32>().chunk(7).shuffle().deflate(1).shape(250).create("shuffled"),
            file.new_dataset::<i32>().chunk(400).shuffle().deflate(6).shape((250..,)).create("counts"),
            file.new_dataset::<i8>().chunk(125).shuffle().deflate(6).shape(250).create("flags"),
            file.new_dataset::<f32>().chunk((20, 5)).shuffle().deflate(6).shape((50, 5)).create("rows"),
        ];
        for dataset in datasets.map(Result::unwrap) {
            dataset.write_raw(&numbers).unwrap();
            file.flush().unwrap();
            let kind = dataset.dtype().unwrap().to_descriptor().unwrap();
            assert_eq!(
                read(&File::open(&path).unwrap(), &dataset, &kind, 250),
                Some(numbers.clone()),
                "{}",
                dataset.name()
            );
        }
        let cut = file.new_dataset::<f32>().chunk((50, 2)).deflate(6).shape((50, 5)).create("cut").unwrap();
        cut.write_raw(&numbers).unwrap();
        file.flush().unwrap();
        assert_eq!(read(&File::open(&path).unwrap(), &cut, &TypeDescriptor::Float(FloatSize::U4), 250), None);
    }
}
