//! Line charts as SVG.

use std::collections::HashSet;
use std::io;
use std::ops::Range;

use plotters::prelude::*;

pub const BLUE: RGBColor = RGBColor(0, 114, 178);
pub const ORANGE: RGBColor = RGBColor(213, 94, 0);
pub const GREY: RGBColor = RGBColor(160, 160, 160);

const PLOT_WIDTH: u32 = 800;
const PLOT_HEIGHT: u32 = 400;
const AXIS_ROOM: u32 = 60;
const TITLE_ROOM: u32 = 40;
const MARGIN: u32 = 20;

pub type Svg = Result<String, DrawingAreaErrorKind<io::Error>>;

pub struct Chart {
    pub title: &'static str,
    pub axes: [&'static str; 2],
    pub scale: Scale,
    pub lines: Vec<Line>,
}

pub enum Scale {
    /// A unit is as long on one axis as on the other.
    Map,
    Time,
}

/// Lines of one name share an entry in the legend.
pub struct Line {
    name: &'static str,
    colour: RGBColor,
    points: Vec<(f64, f64)>,
}

impl Line {
    pub fn new(
        name: &'static str,
        colour: RGBColor,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self {
            name,
            colour,
            points: points.into_iter().collect(),
        }
    }
}

impl Chart {
    pub fn to_svg(&self) -> Svg {
        let mut svg = String::new();
        let frame = AXIS_ROOM + 2 * MARGIN;
        let size = (PLOT_WIDTH + frame, PLOT_HEIGHT + frame + TITLE_ROOM);
        self.draw(&SVGBackend::with_string(&mut svg, size).into_drawing_area())?;
        Ok(svg)
    }

    fn draw(
        &self,
        page: &DrawingArea<SVGBackend, plotters::coord::Shift>,
    ) -> Result<(), DrawingAreaErrorKind<io::Error>> {
        page.fill(&WHITE)?;
        let (heading, body) = page.split_vertically(TITLE_ROOM);
        heading
            .margin(MARGIN, 0, 0, 0)
            .titled(self.title, ("sans-serif", 24))?;
        let [x_range, y_range] = self.ranges();
        let mut chart = ChartBuilder::on(&body)
            .margin(MARGIN)
            .x_label_area_size(AXIS_ROOM)
            .y_label_area_size(AXIS_ROOM)
            .build_cartesian_2d(x_range, y_range)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.08))
            .label_style(("sans-serif", 16))
            .x_label_formatter(&|x| format!("{x:.0}"))
            .x_desc(self.axes[0])
            .y_desc(self.axes[1])
            .draw()?;
        let mut named = HashSet::new();
        for line in &self.lines {
            let style = line.colour.stroke_width(2);
            let series = chart.draw_series(LineSeries::new(line.points.iter().copied(), style))?;
            if named.insert(line.name) {
                let key = move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style);
                series.label(line.name).legend(key);
            }
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::UpperRight)
            .label_font(("sans-serif", 16))
            .background_style(WHITE.mix(0.9))
            .draw()?;
        page.present()
    }

    fn ranges(&self) -> [Range<f64>; 2] {
        let points = || self.lines.iter().flat_map(|line| &line.points);
        let (x, y) = (
            extent(points().map(|point| point.0)),
            extent(points().map(|point| point.1)),
        );
        let (width, height) = (x.end - x.start, y.end - y.start);
        match self.scale {
            // The room above is for the legend.
            Scale::Time => [x, y.start - 0.05 * height..y.end + 0.3 * height],
            Scale::Map => {
                let (across, up) = (f64::from(PLOT_WIDTH), f64::from(PLOT_HEIGHT));
                let per_pixel = 1.15 * f64::max(width / across, height / up);
                [centred(&x, per_pixel * across), centred(&y, per_pixel * up)]
            }
        }
    }
}

fn extent(values: impl Iterator<Item = f64>) -> Range<f64> {
    values.fold(f64::INFINITY..f64::NEG_INFINITY, |range, value| {
        range.start.min(value)..range.end.max(value)
    })
}

fn centred(range: &Range<f64>, length: f64) -> Range<f64> {
    let middle = range.start.midpoint(range.end);
    middle - length / 2.0..middle + length / 2.0
}
