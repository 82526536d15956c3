(* `cargo xtask clients coq` proves each lemma on its own, after this first paragraph. *)
Require Import ZArith QArith Reals Psatz.

Lemma z_square : forall x y : Z,
  (0 <= x^2 - 2*x*y + y^2)%Z.
Proof. intros; psatz Z 2. Qed.

Lemma z_product_of_signs : forall x y : Z,
  (0 <= x -> 0 <= y -> 0 <= x^2*y + x*y^2 + x*y)%Z.
Proof. intros; psatz Z 3. Qed.

Lemma z_square_grows : forall x : Z,
  (3 <= x -> 2*x + 3 <= x^2)%Z.
Proof. intros; psatz Z 2. Qed.

Lemma z_cube_grows : forall x : Z,
  (2 <= x -> 8 <= x^3)%Z.
Proof. intros; psatz Z 3. Qed.

Lemma z_disc_bounds_sum : forall x y : Z,
  (x^2 + y^2 <= 50 -> x + y <= 10)%Z.
Proof. intros; psatz Z 2. Qed.

Lemma z_three_squares : forall x y z : Z,
  (x*y + y*z + z*x <= x^2 + y^2 + z^2)%Z.
Proof. intros; psatz Z 2. Qed.

Lemma z_discs_apart : forall x y : Z,
  (x^2 + y^2 <= 9 -> (x - 8)^2 + (y - 1)^2 <= 16 -> False)%Z.
Proof. intros; psatz Z 2. Qed.

Lemma z_quartic : forall x y : Z,
  (x^3*y + x*y^3 <= x^4 + y^4)%Z.
Proof. intros; psatz Z 4. Qed.

Lemma z_box_product : forall x y : Z,
  (0 <= x -> x <= 7 -> 0 <= y -> y <= 9 -> x*y <= 63)%Z.
Proof. intros; psatz Z 2. Qed.

Lemma z_large_constants : forall x y : Z,
  (1000 <= x -> 2000 <= y -> 2000000 <= x*y)%Z.
Proof. intros; psatz Z 2. Qed.

Lemma q_parabola : forall x : Q,
  (0 <= 4*x*x - 12*x + 9)%Q.
Proof. intros; psatz Q 2. Qed.

Lemma q_unit_interval : forall x : Q,
  (0 <= x -> x <= 1 -> x*(1 - x) <= 1#4)%Q.
Proof. intros; psatz Q 2. Qed.

Lemma q_mean_of_squares : forall x y : Q,
  (x + y == 1 -> 1#2 <= x*x + y*y)%Q.
Proof. intros; psatz Q 2. Qed.

Lemma q_hyperbola : forall x y : Q,
  (0 <= x -> 0 <= y -> x*y == 4 -> 4 <= x + y)%Q.
Proof. intros; psatz Q 2. Qed.

Lemma q_ellipse : forall x y : Q,
  (2*x*x + 3*y*y <= 6 -> x*y <= 5#4)%Q.
Proof. intros; psatz Q 2. Qed.

Lemma q_cubic_on_interval : forall x : Q,
  (0 <= x -> x <= 2 -> -(3#1) <= x*x*x - 3*x)%Q.
Proof. intros; psatz Q 3. Qed.

Lemma q_quartic_with_margin : forall x : Q,
  (0 < x*x*x*x - 3*x*x + x + 4)%Q.
Proof. intros; psatz Q 4. Qed.

Lemma q_discriminant : forall b c x : Q,
  (x*x + b*x + c == 0 -> 4*c <= b*b)%Q.
Proof. intros; psatz Q 2. Qed.

Lemma r_cauchy_schwarz : forall a b c d : R,
  ((a*c + b*d)^2 <= (a^2 + b^2) * (c^2 + d^2))%R.
Proof. intros; psatz R 4. Qed.

Lemma r_cauchy_schwarz_3 : forall a b c x y z : R,
  ((a*x + b*y + c*z)^2 <= (a^2 + b^2 + c^2) * (x^2 + y^2 + z^2))%R.
Proof. intros; psatz R 4. Qed.

Lemma r_four_means : forall a b c d : R,
  (4*a*b*c*d <= a^4 + b^4 + c^4 + d^4)%R.
Proof. intros; psatz R 4. Qed.

Lemma r_sextic : forall x y : R,
  (x^4*y^2 + x^2*y^4 <= x^6 + y^6)%R.
Proof. intros; psatz R 6. Qed.

Lemma r_octic : forall x : R,
  (0 < x^8 - x^5 + x^2 - x + 1)%R.
Proof. intros; psatz R 8. Qed.

Lemma r_power_mean : forall x y : R,
  ((x + y)^4 <= 8 * (x^4 + y^4))%R.
Proof. intros; psatz R 4. Qed.

Lemma r_sphere_sum : forall x y z : R,
  (x^2 + y^2 + z^2 = 3 -> x + y + z <= 3)%R.
Proof. intros; psatz R 2. Qed.

Lemma r_sphere_products : forall x y z : R,
  (x^2 + y^2 + z^2 = 1 -> -1 <= 2 * (x*y + y*z + z*x))%R.
Proof. intros; psatz R 2. Qed.

Lemma r_circle_quartic : forall x y : R,
  (x^2 + y^2 = 1 -> 1 <= 2 * (x^4 + y^4))%R.
Proof. intros; psatz R 4. Qed.

Lemma r_sum_of_cubes : forall x y : R,
  (0 <= x -> 0 <= y -> x^2*y + x*y^2 <= x^3 + y^3)%R.
Proof. intros; psatz R 3. Qed.

Lemma r_bernoulli : forall x : R,
  (-1 <= x -> 1 + 3*x <= (1 + x)^3 + x^2)%R.
Proof. intros; psatz R 3. Qed.

Lemma r_chebyshev : forall x : R,
  (-1 <= x -> x <= 1 -> 4*x^3 - 3*x <= 1)%R.
Proof. intros; psatz R 3. Qed.

Lemma r_lyapunov : forall x y : R,
  (x^2 + y^2 <= 1 -> x * (y - 2*x + x^3) + y * (- x - 2*y + x*y^2) <= 0)%R.
Proof. intros; psatz R 4. Qed.

Lemma r_parabola_misses_disc : forall x y : R,
  (x^2 + 2 <= y -> x^2 + y^2 <= 3 -> False)%R.
Proof. intros; psatz R 2. Qed.

Lemma r_triangle : forall a b c : R,
  (0 <= a + b - c -> 0 <= b + c - a -> 0 <= c + a - b ->
  a^2 + b^2 + c^2 <= 2 * (a*b + b*c + c*a))%R.
Proof. intros; psatz R 2. Qed.

Lemma r_simplex : forall x y z : R,
  (0 <= x -> 0 <= y -> 0 <= z -> x + y + z = 1 -> 3 * (x*y + y*z + z*x) <= 1)%R.
Proof. intros; psatz R 2. Qed.

Lemma r_box_cubic : forall x y z : R,
  (0 <= x <= 1 -> 0 <= y <= 1 -> 0 <= z <= 1 -> x*y + y*z + z*x <= 1 + 2*x*y*z)%R.
Proof. intros; psatz R 3. Qed.

Lemma r_rosenbrock : forall x y : R,
  (0 < 100 * (y - x^2)^2 + (1 - x)^2 + 1)%R.
Proof. intros; psatz R 4. Qed.

Lemma r_two_wells : forall x y : R,
  (0 <= x^4 + y^4 - 4*x*y + 3)%R.
Proof. intros; psatz R 4. Qed.

Lemma r_quartic_disc : forall x y : R,
  (x^4 + y^4 <= 2 -> x + 2*y <= 4)%R.
Proof. intros; psatz R 4. Qed.
