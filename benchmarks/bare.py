"""The yardstick page: one slider and one text pane."""

import panel as pn

slider = pn.widgets.IntSlider(label="Value", start=0, end=100)
pn.Column(slider, pn.pane.Str(slider.rx().rx.pipe(str))).servable()
