//! Cholesky factorisation of one matrix in each lane.
//!
//! Rows are stored in panels of three, column by column, as far as the diagonal. A 3 × 3 block
//! then fits the registers, and both operands of its update are read in order.
#![allow(clippy::needless_range_loop)] // Indices mirror the formulas, and closures would not be vectorised.

use pulp::Simd;

pub(super) const BLOCK: usize = 3;
/// Keeps a pivot that rounding has taken below zero from turning a prediction into NaN.
const MIN_PIVOT: f64 = 1e-12;

/// One column of a panel.
pub(super) type Column<S> = [<S as Simd>::f64s; BLOCK];

/// The index of a panel's first column.
pub(super) fn start_of(panel: usize) -> usize {
    BLOCK * panel * (panel + 1) / 2
}

/// Replaces the first `panels` by L, with the reciprocals of its diagonal, and each row v of the
/// full-width `extra_panels` after them by L⁻¹v.
#[inline(always)]
pub(super) fn factor<S: Simd>(simd: S, matrix: &mut [Column<S>], panels: usize, extra_panels: usize) {
    for panel in 0..panels + extra_panels {
        let start = start_of(panel.min(panels)) + panel.saturating_sub(panels) * panels * BLOCK;
        let (done, current) = matrix.split_at_mut(start);
        for earlier in 0..panel.min(panels) {
            let (known, block) = current.split_at_mut(earlier * BLOCK);
            let (other, diagonal) = done[start_of(earlier)..].split_at(earlier * BLOCK);
            let mut x = subtract_products(simd, [block[0], block[1], block[2]], known, other);
            for c in 0..BLOCK {
                for r in 0..BLOCK {
                    for k in 0..c {
                        x[c][r] = simd.negate_mul_add_e_f64s(x[k][r], diagonal[k][c], x[c][r]);
                    }
                    x[c][r] = simd.mul_f64s(x[c][r], diagonal[c][c]);
                }
            }
            block[..BLOCK].copy_from_slice(&x);
        }
        if panel < panels {
            let (known, block) = current.split_at_mut(panel * BLOCK);
            let mut x = subtract_products(simd, [block[0], block[1], block[2]], known, known);
            for c in 0..BLOCK {
                for r in c..BLOCK {
                    for k in 0..c {
                        x[c][r] = simd.negate_mul_add_e_f64s(x[k][r], x[k][c], x[c][r]);
                    }
                    x[c][r] = match r == c {
                        true => simd.div_f64s(
                            simd.splat_f64s(1.0),
                            simd.sqrt_f64s(simd.max_f64s(x[c][c], simd.splat_f64s(MIN_PIVOT))),
                        ),
                        false => simd.mul_f64s(x[c][r], x[c][c]),
                    };
                }
            }
            block[..BLOCK].copy_from_slice(&x);
        }
    }
}

/// `block[c][r] − Σₖ rows[k][r] · columns[k][c]`, where nearly all the time goes.
#[inline(always)]
fn subtract_products<S: Simd>(
    simd: S,
    mut block: [Column<S>; BLOCK],
    rows: &[Column<S>],
    columns: &[Column<S>],
) -> [Column<S>; BLOCK] {
    for (row, column) in rows.iter().zip(columns) {
        for c in 0..BLOCK {
            for r in 0..BLOCK {
                block[c][r] = simd.negate_mul_add_e_f64s(row[r], column[c], block[c][r]);
            }
        }
    }
    block
}

/// The dot product of every pair of rows in some full-width `panels`; zero for rows beyond them.
#[inline(always)]
pub(super) fn products<S: Simd, const N: usize>(
    simd: S,
    columns: &[Column<S>],
    panels: usize,
) -> [[S::f64s; N]; N] {
    let (zero, width) = (simd.splat_f64s(0.0), columns.len() / panels);
    let mut products = [[zero; N]; N];
    for i in 0..panels {
        for j in 0..panels {
            let block = subtract_products(
                simd,
                [[zero; BLOCK]; BLOCK],
                &columns[i * width..][..width],
                &columns[j * width..][..width],
            );
            for c in 0..BLOCK {
                for r in 0..BLOCK {
                    products[i * BLOCK + r][j * BLOCK + c] = simd.neg_f64s(block[c][r]);
                }
            }
        }
    }
    products
}
