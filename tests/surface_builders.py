"""One synthetic surface, written as each kind of file."""

import numpy as np

EAST, NORTH = 472_000.0, 3_831_000.0
WIDTH, LENGTH = 80.0, 60.0
AREA_M2 = WIDTH * LENGTH
ABOVE_100_M3 = AREA_M2 * (5 + 0.1 * WIDTH / 2 + 0.05 * LENGTH / 2)
"""The volume between the plane and level 100."""


def plane(east=EAST, north=NORTH, count=40, seed=1, lift=0.0):
    """Points on z = 105 + 0.1 x + 0.05 y, from corner to corner of a rectangle."""
    inside = np.random.default_rng(seed).uniform((1, 1), (WIDTH - 1, LENGTH - 1), (count, 2)).round(1)
    x, y = np.vstack([[(0, 0), (WIDTH, 0), (WIDTH, LENGTH), (0, LENGTH)], inside]).T
    return np.column_stack([x + east, y + north, 105 + lift + 0.1 * x + 0.05 * y])


def faces_of(points):
    from scipy.spatial import Delaunay

    return Delaunay(points[:, :2] - points[0, :2]).simplices


def surface_xml(points, faces=None, name="ground", extra_faces=""):
    faces = faces_of(points) if faces is None else faces
    listed = "".join(f'<P id="{n}">{y!r} {x!r} {z!r}</P>\n' for n, (x, y, z) in enumerate(points.tolist(), 1))
    joined = "".join(f"<F>{' '.join(str(corner + 1) for corner in face)}</F>\n" for face in faces)
    return (
        f'<Surface name="{name}"><Definition surfType="TIN"><Pnts>{listed}</Pnts>'
        f"<Faces>{joined}{extra_faces}</Faces></Definition></Surface>"
    )


def write_landxml(path, surfaces, units='<Metric linearUnit="meter"/>', system="", encoding="utf-8"):
    path.write_text(
        f'<?xml version="1.0" encoding="{encoding}"?>\n<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2">'
        f"<Units>{units}</Units>{system}<Surfaces>{surfaces}</Surfaces></LandXML>",
        encoding=encoding,
    )
    return path


def write_points(path, points, row="{x:.3f} {y:.3f} {z:.3f}", header="", encoding="utf-8"):
    rows = [row.format(n=n, x=x, y=y, z=z) for n, (x, y, z) in enumerate(points, 1)]
    path.write_text(header + "\n".join(rows) + "\n", encoding=encoding)
    return path


def write_dxf(path, draw, units=6, version="R2010", form="asc"):
    import ezdxf

    document = ezdxf.new(version, units=units)
    draw(document.modelspace())
    document.saveas(path, fmt=form)
    return path


def write_las(path, points, classes, crs=None, version="1.4", point_format=6):
    import laspy
    import pyproj

    header = laspy.LasHeader(version=version, point_format=point_format)
    header.offsets, header.scales = points.min(axis=0).round(), np.full(3, 0.001)
    if crs:
        header.add_crs(pyproj.CRS(crs))
    cloud = laspy.LasData(header)
    cloud.x, cloud.y, cloud.z = points.T
    cloud.classification = np.broadcast_to(classes, len(points)).astype(np.uint8)
    cloud.write(path)
    return path


def codes(result):
    return {notice.code for notice in result.warnings}
