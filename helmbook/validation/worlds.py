"""Names, in the stored study of fixed truths, of the worlds in which a model is right."""

RIGHT = "the model's own"
NATIONAL = "a national survey in series"
