"""The two ends of a ray, shared by all routes: launching it, and reading the columns from its last state."""

import numpy as np
import sympy

from job import OBSERVER, Array
from kerr import AXES, PARAMETERS, POSITION, VALUES, Geometry


def static_frame(metric: Array, flow: Array) -> Array:
    """Gram-Schmidt on the flow and the directions of r, theta and phi. The rows are the frame's vectors."""
    frame = [flow]
    for axis in np.eye(4)[1:]:
        rest = axis - sum(e * (axis @ metric @ e) / (e @ metric @ e) for e in frame)
        frame.append(rest / np.sqrt(rest @ metric @ rest))
    return np.array(frame)


class Observer:
    def __init__(self, geometry: Geometry) -> None:
        here = {**VALUES, **dict(zip(POSITION, OBSERVER, strict=True))}

        def evaluate(tensor: sympy.Matrix | sympy.Array) -> Array:
            return np.array(tensor.applyfunc(lambda entry: entry.xreplace(here)).tolist(), dtype=float)

        metric, u = evaluate(geometry.metric), evaluate(geometry.flow).ravel()
        connection = evaluate(geometry.christoffel) @ u
        # The flow does not change along itself, so its acceleration is the connection's term alone.
        acceleration = connection @ u
        self.frame = static_frame(metric, u)
        self.fermi = np.outer(u, metric @ acceleration) - np.outer(acceleration, metric @ u) - connection

        lowered = geometry.metric * geometry.flow
        turning = sympy.Matrix(4, 4, lambda b, c: sum(lowered[a] * geometry.christoffel[a, b, c] for a in AXES))
        fields = [*geometry.metric, *lowered.jacobian(POSITION), *turning, *lowered, *geometry.flow]
        self.fields = sympy.lambdify([POSITION, PARAMETERS], fields, "numpy", cse=True)

    def launch(self, theta: Array, phi: Array) -> Array:
        """First states. The phi vector is divided by sin(theta), so that it has a length at the sky's poles."""
        u, triad = self.frame[0], self.frame[1:]
        sin, cos = np.sin(theta), np.cos(theta)
        k = np.stack([sin * np.cos(phi), sin * np.sin(phi), cos], axis=1) @ triad - u
        state = np.zeros((len(theta), 8, 4))
        state[:, 0], state[:, 1] = OBSERVER, k
        state[:, 2], state[:, 3] = u, k @ self.fermi.T
        state[:, 5] = np.stack([cos * np.cos(phi), cos * np.sin(phi), -sin], axis=1) @ triad
        state[:, 7] = np.stack([-np.sin(phi), np.cos(phi), np.zeros_like(phi)], axis=1) @ triad
        return state.reshape(-1, 32)

    def observe(self, states: Array) -> Array:
        """A row of `job.COLUMNS` for each last state."""
        arrived = np.isfinite(states).all(axis=1)
        vectors = states[arrived].reshape(-1, 8, 4)
        k, shifts, rates = vectors[:, 1], vectors[:, 2::2], vectors[:, 3::2]
        fields = np.stack(np.broadcast_arrays(*self.fields(vectors[:, 0].T, VALUES.values())), axis=1)
        metric, gradient, turning = fields[:, :48].reshape(-1, 3, 4, 4).swapaxes(0, 1)
        lowered, u = fields[:, 48:52], fields[:, 52:]

        stretch = np.einsum("na,na->n", k, lowered)
        screen = shifts[:, 1:] @ metric @ shifts[:, 1:].mT
        area = np.abs(screen[:, 0, 0] * screen[:, 1, 1] - screen[:, 0, 1] ** 2) ** 0.5

        # The source's velocity in the observer's coordinates (tau, theta, phi, chi), per unit of tau.
        basis = np.concatenate([shifts, k[:, None]], axis=1)
        motion = np.linalg.solve(basis.mT, (u / stretch[:, None])[..., None])[..., 0]
        # The slopes of 1 + z = k.u along the basis: through u, and through k, which the connection turns along the ray.
        slopes = np.einsum("nb,nib->ni", np.einsum("na,nab->nb", k, gradient), basis)
        slopes[:, :3] += np.einsum("nia,na->ni", rates, lowered)
        slopes[:, 3] -= np.einsum("nb,nb->n", np.einsum("na,nab->nb", k, turning), k)
        drift = np.einsum("ni,ni->n", slopes, motion)

        columns = np.full((len(states), 5), np.nan)
        columns[arrived] = np.stack([stretch - 1, np.sqrt(area), motion[:, 1], motion[:, 2], drift], axis=1)
        return columns
