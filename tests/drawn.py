"""What a picture holds, read back from its axes."""


def words(ax):
    return [label.get_text() for label in ax.texts]


def prose(ax):
    return " ".join(" ".join(words(ax)).split())


def bars(ax):
    return [(bar.get_center()[0], bar.get_height()) for bar in ax.patches if hasattr(bar, "xy")]
