//! Matrices and subspaces.

use proptest::prelude::*;
use proptest::sample::select;
use rstest::rstest;

use super::{assert_same, num, seeded};
use crate::number::{Matrix, Num, Semidefinite, Subspace};

const N: usize = 4;

/// Sparse matrices with N columns, over a cyclotomic field or with a transcendental phase.
fn matrices(rows: usize) -> impl Strategy<Value = Matrix> {
    select(&["sqrt(2)", "exp(im*pi/3)", "exp(0.3*im)"][..]).prop_flat_map(move |special| {
        let entry = select(vec!["0", "0", "0", "1", "-1", "im", "1/2", special]).prop_map(num);
        prop::collection::vec(prop::collection::vec(entry, N), rows).prop_map(Matrix::from_rows)
    })
}

fn matrix(text: &str) -> Matrix {
    let row = |row: &str| row.split(',').map(num).collect();
    Matrix::from_rows(text.split(';').map(row).collect())
}

fn row_space(matrix: &Matrix) -> Subspace {
    Subspace::span(N, (0..matrix.rows()).map(|row| matrix.row(row).to_vec())).unwrap()
}

fn assert_maps(matrix: &Matrix, vector: &[Num], image: &[Num]) {
    for (found, expected) in matrix.apply(vector).iter().zip(image) {
        assert_same(found, expected);
    }
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn kernels_and_solutions(a in matrices(3), x in matrices(1)) {
        let kernel = a.kernel().unwrap();
        prop_assert_eq!(kernel.dim() + row_space(&a).dim(), N);
        prop_assert_eq!(&Subspace::span(N, kernel.basis().to_vec()).unwrap(), &kernel);
        for vector in kernel.basis() {
            assert_maps(&a, vector, &vec![Num::zero(); 3]);
        }
        let target = a.apply(x.row(0));
        assert_maps(&a, &a.solve(&target).unwrap().unwrap(), &target);
    }

    #[test]
    fn subspaces_form_a_modular_lattice(a in matrices(2), b in matrices(3)) {
        let (a, b) = (row_space(&a), row_space(&b));
        let (meet, join) = (a.intersect(&b).unwrap(), a.sum(&b).unwrap());
        prop_assert_eq!(meet.dim() + join.dim(), a.dim() + b.dim());
        for side in [&a, &b] {
            prop_assert!(side.includes(&meet).unwrap() && join.includes(side).unwrap());
        }
        prop_assert_eq!(a.sum(&a.complement().unwrap()).unwrap(), Subspace::full(N));
    }

    #[test]
    fn projectors_project(a in (1..N).prop_flat_map(matrices)) {
        let space = row_space(&a);
        let projector = space.projector().unwrap();
        prop_assert_eq!((&projector - &projector.adjoint()).vanishes(), Ok(true));
        assert_same(&projector.trace(), &Num::from(space.dim() as i64));
        for row in 0..a.rows() {
            assert_maps(&projector, a.row(row), a.row(row));
        }
    }

    #[test]
    fn gram_matrices_are_semidefinite(a in matrices(3)) {
        let Ok(Semidefinite::Yes { kernel }) = (&a.adjoint() * &a).semidefinite() else {
            panic!("a Gram matrix is semidefinite");
        };
        let expected = a.kernel().unwrap();
        prop_assert!(kernel.dim() == expected.dim() && kernel.includes(&expected).unwrap());
    }

    #[test]
    fn directions_are_negative(a in matrices(N), shift in 0..3i64) {
        let m = &(&a + &a.adjoint()) + &Matrix::identity(N).scale(&shift.into());
        if let Semidefinite::No { direction } = m.semidefinite().unwrap() {
            let image = m.apply(&direction);
            let value: Num = direction.iter().zip(image).map(|(v, w)| v.conj() * w).sum();
            prop_assert!(value.sign().unwrap().is_lt());
        }
    }
}

#[rstest]
#[case("0, 0; 0, 0", true)]
#[case("1, im; -im, 1", true)]
#[case("0, 1; 1, 5", false)]
#[case("1, 1; 1, 1 - 2^-200", false)]
#[case("1, 1, 1; 1, 1, 0; 1, 0, 1", false)]
fn semidefinite(#[case] text: &str, #[case] expected: bool) {
    let answer = matrix(text).semidefinite().unwrap();
    assert_eq!(matches!(answer, Semidefinite::Yes { .. }), expected);
}

#[rstest]
#[case("sqrt(1/3), -sqrt(2/3); sqrt(2/3), sqrt(1/3)", true)]
#[case("cos(angle0), -sin(angle0); sin(angle0), cos(angle0)", true)]
#[case("sqrt(1/pi), sqrt(1 - 1/pi); sqrt(1 - 1/pi), -sqrt(1/pi)", true)]
#[case("0.7071, 0.7071; 0.7071, -0.7071", false)]
#[case("1, 0", false)]
fn unitary(#[case] text: &str, #[case] expected: bool) {
    assert_eq!(matrix(text).is_unitary(), Ok(expected));
}

#[test]
fn unsolvable_and_ill_formed_problems_are_reported() {
    assert_eq!(matrix("1, 1; 2, 2").solve(&[num("1"), num("3")]), Ok(None));
    assert!(matrix("1, 1; 0, 1").semidefinite().is_err());
}

#[test]
fn the_left_factor_of_a_tensor_product_is_the_more_significant() {
    assert_eq!(
        matrix("1, 2").kron(&matrix("1, 10")),
        matrix("1, 10, 2, 20")
    );
}
