"""Weighted terminals as a sensor_msgs/PointCloud2, which carries a million with ease."""

from array import array

import numpy as np
from numpy.typing import ArrayLike
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from uav_outage.errors import InputError
from uav_outage.model.arrays import Array
from uav_outage.ros.transport import names

__all__ = ["cloud_of", "read_cloud"]

_FIELDS = ("x", "y", "weight")
_TYPES = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"), PointField.INT8))


def read_cloud(cloud: PointCloud2) -> Array:
    """(m, 3) x, y and weight, which is 1 where the cloud has no such field.

    A cloud that is not dense marks its gaps with NaN, and those are left out.
    """
    shape = cloud.height, cloud.width
    if 0 in shape:
        return np.empty((0, 3))
    fields = {field.name: field for field in cloud.fields}
    if not {"x", "y"} <= fields.keys():
        raise InputError("it has no fields x and y")
    if not 0 < cloud.height * cloud.width * cloud.point_step <= len(cloud.data):
        raise InputError("its size does not match its data")
    strides = cloud.row_step or cloud.width * cloud.point_step, cloud.point_step
    table = np.ones((cloud.height * cloud.width, 3))
    for column, name in enumerate(_FIELDS):
        if field := fields.get(name):
            try:
                kind = "<>"[cloud.is_bigendian] + _TYPES[field.datatype]
                values: Array = np.ndarray(shape, kind, cloud.data, field.offset, strides)
            except (KeyError, TypeError, ValueError):
                raise InputError(f"its field {name} does not match its data") from None
            table[:, column] = values.ravel()
    return table if cloud.is_dense else table[~np.isnan(table).any(axis=1)]


def cloud_of(terminals: ArrayLike) -> PointCloud2:
    """The cloud of (m, 3) x, y and weight, in the map frame."""
    table = np.asarray(terminals, dtype="<f8").reshape(-1, 3)
    fields = [
        PointField(name=name, offset=8 * column, datatype=PointField.FLOAT64, count=1)
        for column, name in enumerate(_FIELDS)
    ]
    return PointCloud2(
        header=Header(frame_id=names.FRAME),
        height=1,
        width=len(table),
        fields=fields,
        point_step=24,
        row_step=table.nbytes,
        data=array("B", table.tobytes()),
        is_dense=True,
    )
