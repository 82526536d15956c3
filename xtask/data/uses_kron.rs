//! A program that depends on `kron` alone.

use kron::ndarray::array;

fn main() {
    let product = kron::kron(array![[1, 2]].view(), array![[1], [10]].view());
    assert_eq!(product, array![[1, 2], [10, 20]]);
}
