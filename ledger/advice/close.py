"""Commands that a close and its report point to."""

SEE_OWING = "See `tontine owing`."
SEE_CLOSES = "`tontine closes` shows it."
SEE_CLAIMS = "See `tontine claim list`."
SEE_EVENT = "This close's event in `tontine audit log` has their ids."
