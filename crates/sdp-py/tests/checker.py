"""A judge of results that shares no code with kronsdp, and problems that are built around their answer."""

from dataclasses import dataclass

import numpy as np

#: The default of `tol`.
TOLERANCE = 1e-7


def negativity(matrix):
    return max(0.0, -np.linalg.eigvalsh(matrix)[0])


def spans(sizes):
    ends = np.cumsum(np.abs(sizes))
    return [slice(end - abs(size), end) for size, end in zip(sizes, ends)]


def joined(blocks):
    """One dense matrix with the blocks along its diagonal. A vector is a diagonal block."""
    sizes = [len(block) for block in blocks]
    matrix = np.zeros((sum(sizes), sum(sizes)))
    for span, block in zip(spans(sizes), blocks):
        matrix[span, span] = np.diag(block) if block.ndim == 1 else block
    return matrix


@dataclass
class Sdp:
    """`max <C,X>` with `<A_i,X> = b_i`, in dense matrices. A negative size is that of a diagonal block."""

    sizes: list[int]
    c: np.ndarray
    a: np.ndarray
    b: np.ndarray

    @classmethod
    def parse(cls, text):
        """Reads plain sparse SDPA."""
        _, _, sizes, b, *entries = (line.split() for line in text.splitlines())
        sizes = [int(size) for size in sizes]
        order = spans(sizes)[-1].stop
        matrices = np.zeros((len(b) + 1, order, order))
        for *place, value in entries:
            k, block, i, j = map(int, place)
            i, j = (spans(sizes)[block - 1].start + index - 1 for index in (i, j))
            matrices[k, i, j] = matrices[k, j, i] = float(value)
        return cls(sizes, matrices[0], matrices[1:], np.array(b, float))

    def text(self):
        lines = [[len(self.b)], [len(self.sizes)], self.sizes, self.b]
        for k, matrix in enumerate([self.c, *self.a]):
            for block, span in enumerate(spans(self.sizes), 1):
                part = np.triu(matrix[span, span])
                lines += [[k, block, i + 1, j + 1, part[i, j]] for i, j in np.argwhere(part)]
        return "".join(" ".join(map(str, line)) + "\n" for line in lines)

    def image(self, x):
        return np.tensordot(self.a, x)

    def adjoint(self, y):
        return np.tensordot(y, self.a, 1)

    def dimacs(self, x, y, s):
        primal, dual = np.vdot(self.c, x), self.b @ y
        of_b, of_c, of_gap = 1 + abs(self.b).max(), 1 + abs(self.c).max(), 1 + abs(primal) + abs(dual)
        return [
            np.linalg.norm(self.image(x) - self.b) / of_b,
            negativity(x) / of_b,
            np.linalg.norm(self.adjoint(y) - self.c - s) / of_c,
            negativity(s) / of_c,
            (dual - primal) / of_gap,
            np.vdot(x, s) / of_gap,
        ]

    def verdict(self, x, y, s):
        """The status that the point proves, if any."""
        descent, ascent = -self.b @ y, np.vdot(self.c, x)
        if np.abs(self.dimacs(x, y, s)).max() <= TOLERANCE:
            return "optimal"
        if descent > 0 and negativity(self.adjoint(y)) <= TOLERANCE * descent:
            return "primal_infeasible"
        if ascent > 0 and max(np.linalg.norm(self.image(x)), negativity(x)) <= TOLERANCE * ascent:
            return "dual_infeasible"
        return None


def point(result):
    return joined(result.x), result.y, joined(result.s)


def planted(status, sizes, seed):
    """A problem with that status, and its optimum if it has one."""
    random = np.random.default_rng(seed)

    def symmetric():
        matrix = joined([random.normal(size=(n, n) if n > 0 else -n) for n in sizes])
        return matrix + matrix.T

    def complementary():
        """Two psd matrices with the product zero and a definite sum."""
        q = joined([np.linalg.qr(random.normal(size=(n, n)))[0] if n > 0 else np.ones(-n) for n in sizes])
        values = random.uniform(1, 3, len(q))
        return [(q * values)[:, k::2] @ q[:, k::2].T for k in (0, 1)]

    def definite():
        return sum(complementary())

    sdp = Sdp(sizes, symmetric(), np.array([symmetric() for _ in range(4)]), random.normal(size=4))
    y = np.array([1, *random.normal(size=3)])
    if status == "optimal":
        (x, s), sdp.a[0] = complementary(), definite()
        sdp.b, sdp.c = sdp.image(x), sdp.adjoint(y) - s
        return sdp, sdp.b @ y
    if status == "primal_infeasible":
        # A'y becomes definite, with b'y = -1.
        sdp.a[0] += definite() - sdp.adjoint(y)
        sdp.b[0] -= 1 + sdp.b @ y
        sdp.c = -definite()
    else:
        # A(Z) becomes zero, with <C,Z> = 1.
        z = definite()
        sdp.a -= np.multiply.outer(sdp.image(z), z) / np.vdot(z, z)
        sdp.c += (1 - np.vdot(sdp.c, z)) * z / np.vdot(z, z)
        sdp.b = sdp.image(definite())
    return sdp, None
