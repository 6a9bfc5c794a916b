"""A camera that renders AprilTags, and OpenCV's detector. No geometry here is the package's."""

import cv2
import numpy as np

SIZE_M = 0.3
WIDTH, HEIGHT = 640, 480
INTRINSICS = np.array([[500.0, 0, 319.5], [0, 500.0, 239.5], [0, 0, 1]])
FAMILY = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_APRILTAG_36h11)
CORNERS = SIZE_M / 2 * np.array([[-1.0, 1, 0], [1, 1, 0], [1, -1, 0], [-1, -1, 0]])
UP = np.array([0.0, 0.0, 1.0])


def photograph(eye, ahead, tags):
    """An upright camera at `eye` looks along `ahead`. Tags, by id, stand upright facing -x."""
    right = np.cross(ahead, UP) / np.linalg.norm(np.cross(ahead, UP))
    above = np.cross(right, ahead)
    image = np.full((HEIGHT, WIDTH), 255, np.uint8)
    for number, centre in tags.items():
        rays = centre + CORNERS[:, :1] * (0, -1, 0) + CORNERS[:, 1:2] * UP - eye
        columns = INTRINSICS[0, 2] + INTRINSICS[0, 0] * (rays @ right) / (rays @ ahead)
        rows = INTRINSICS[1, 2] - INTRINSICS[1, 1] * (rays @ above) / (rays @ ahead)
        edges = np.float32([[0, 0], [64, 0], [64, 64], [0, 64]]) - 0.5
        warp = cv2.getPerspectiveTransform(edges, np.float32(np.column_stack([columns, rows])))
        picture = cv2.aruco.generateImageMarker(FAMILY, number, 64)
        picture = cv2.warpPerspective(picture, warp, (WIDTH, HEIGHT), borderValue=255)
        image = np.minimum(image, picture)
    return image


def detect(image):
    """Each tag's position by id, in the camera's optical frame."""
    settings = cv2.aruco.DetectorParameters()
    settings.cornerRefinementMethod = cv2.aruco.CORNER_REFINE_SUBPIX
    outlines, numbers, _ = cv2.aruco.ArucoDetector(FAMILY, settings).detectMarkers(image)
    return {
        int(number): cv2.solvePnP(CORNERS, outline[0], INTRINSICS, None)[2].ravel().tolist()
        for outline, number in zip(outlines, np.ravel(numbers) if outlines else (), strict=True)
    }
