//! The kinds of element in a mesh file: their nodes in Gmsh's order, and the map that those define.
//!
//! Every shape is a product of simplices, its *factors*: a prism is a triangle times a line. Reference coordinates run
//! from 0 to 1 here. The numbering is that of the Gmsh reference manual, section "Node ordering".

use itertools::iproduct;
use nalgebra::Vector3;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Shape {
    Point,
    Line,
    Triangle,
    Quadrilateral,
    Tetrahedron,
    Hexahedron,
    Prism,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct ElementKind {
    pub shape: Shape,
    pub order: u8,
    /// Whether the element has nodes only on its edges.
    pub is_serendipity: bool,
}

/// A node's reference coordinates, times the element's order.
pub(super) type Node = Vector3<i32>;

const CUBE: [[i32; 3]; 8] = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
const SIMPLEX: [[i32; 3]; 4] = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]];
const PRISM: [[i32; 3]; 6] = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [0, 1, 1]];

impl Shape {
    /// The reference axes of each factor.
    #[expect(clippy::single_range_in_vec_init, reason = "a simplex is its own only factor")]
    pub fn factors(self) -> &'static [Range<usize>] {
        match self {
            Self::Point => &[],
            Self::Line => &[0..1],
            Self::Triangle => &[0..2],
            Self::Quadrilateral => &[0..1, 1..2],
            Self::Tetrahedron => &[0..3],
            Self::Hexahedron => &[0..1, 1..2, 2..3],
            Self::Prism => &[0..2, 2..3],
        }
    }

    pub fn dimensions(self) -> usize {
        self.factors().last().map_or(0, |factor| factor.end)
    }

    pub fn vertices(self) -> &'static [[i32; 3]] {
        match self {
            Self::Point | Self::Line | Self::Triangle | Self::Tetrahedron => &SIMPLEX[..=self.dimensions()],
            Self::Quadrilateral | Self::Hexahedron => &CUBE[..1 << self.dimensions()],
            Self::Prism => &PRISM,
        }
    }

    #[rustfmt::skip]
    fn edges(self) -> &'static [&'static [usize]] {
        match self {
            Self::Point | Self::Line => &[],
            Self::Triangle => &[&[0, 1], &[1, 2], &[2, 0]],
            Self::Quadrilateral => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
            Self::Tetrahedron => &[&[0, 1], &[1, 2], &[2, 0], &[3, 0], &[3, 2], &[3, 1]],
            Self::Hexahedron => &[
                &[0, 1], &[0, 3], &[0, 4], &[1, 2], &[1, 5], &[2, 3], &[2, 6], &[3, 7], &[4, 5], &[4, 7], &[5, 6], &[6, 7],
            ],
            Self::Prism => &[&[0, 1], &[0, 2], &[0, 3], &[1, 2], &[1, 4], &[2, 5], &[3, 4], &[3, 5], &[4, 5]],
        }
    }

    /// The vertices round each side: an edge in two dimensions, and a face in three.
    pub fn sides(self) -> &'static [&'static [usize]] {
        match self {
            Self::Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[3, 1, 2]],
            Self::Hexahedron => {
                &[&[0, 3, 2, 1], &[0, 1, 5, 4], &[0, 4, 7, 3], &[1, 2, 6, 5], &[2, 3, 7, 6], &[4, 5, 6, 7]]
            }
            Self::Prism => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[0, 3, 5, 2], &[1, 2, 5, 4]],
            _ => self.edges(),
        }
    }

    /// The number of quadrilaterals or hexahedra that the shape is cut into, if no neighbour needs more.
    pub fn fewest_pieces(self) -> usize {
        self.factors().iter().filter(|axes| axes.len() > 1).map(|axes| axes.len() + 1).product()
    }

    /// The factor that the edge between two vertices runs along.
    pub fn factor_between(self, one: usize, other: usize) -> Option<usize> {
        let [one, other] = [one, other].map(|vertex| self.vertices()[vertex]);
        self.factors().iter().position(|axes| one[axes.clone()] != other[axes.clone()])
    }

    /// Which of a factor's own vertices a vertex lies at.
    pub fn index_in(self, factor: usize, vertex: usize) -> usize {
        self.vertices()[vertex][self.factors()[factor].clone()].iter().position(|&x| x == 1).map_or(0, |axis| axis + 1)
    }

    /// The barycentric coordinates of a point in one factor.
    fn barycentric(self, factor: usize, point: Vector3<f64>) -> Vec<f64> {
        let own = &point.as_slice()[self.factors()[factor].clone()];
        [&[1.0 - own.iter().sum::<f64>()], own].concat()
    }

    /// The nodes of this order: the vertices, and then the nodes inside edges, inside faces and inside the element.
    fn nodes(self, order: i32) -> Vec<Node> {
        if order <= 0 {
            return vec![Node::zeros(); usize::from(order == 0)];
        }
        let vertex = |index: usize| Node::from(self.vertices()[index]);
        let faces = if self.dimensions() == 3 { self.sides() } else { &[] };
        let mut nodes: Vec<Node> = (0..self.vertices().len()).map(|index| vertex(index) * order).collect();
        for corners in self.edges().iter().chain(faces) {
            let shape = [Self::Line, Self::Triangle, Self::Quadrilateral][corners.len() - 2];
            let origin = vertex(corners[0]);
            let (along, across) = (vertex(corners[1]) - origin, vertex(corners[corners.len() - 1]) - origin);
            nodes.extend(shape.inner_nodes(order).iter().map(|node| origin * order + along * node.x + across * node.y));
        }
        nodes.extend(self.inner_nodes(order));
        nodes
    }

    /// The nodes inside the element, which are the nodes of a smaller element of the same shape.
    fn inner_nodes(self, order: i32) -> Vec<Node> {
        let smaller = match self {
            Self::Point => Vec::new(),
            Self::Line => (0..order - 1).map(|i| Node::new(i, 0, 0)).collect(),
            Self::Quadrilateral | Self::Hexahedron => self.nodes(order - 2),
            Self::Triangle => self.nodes(order - 3),
            Self::Tetrahedron => self.nodes(order - 4),
            Self::Prism => iproduct!(Self::Triangle.nodes(order - 3), Self::Line.nodes(order - 2))
                .map(|(base, height)| Node::new(base.x, base.y, height.x))
                .collect(),
        };
        smaller.into_iter().map(|node| node + Node::from_fn(|axis, _| (axis < self.dimensions()).into())).collect()
    }
}

impl ElementKind {
    /// The element's nodes, in the file's order.
    pub fn nodes(self) -> Vec<Node> {
        let mut nodes = self.shape.nodes(self.order.into());
        if self.is_serendipity {
            nodes.truncate(self.shape.vertices().len() + self.shape.edges().len() * usize::from(self.order - 1));
        }
        nodes
    }

    /// The indices of the nodes that lie on a side.
    pub fn nodes_on(self, side: usize) -> Vec<usize> {
        let (shape, corners) = (self.shape, self.shape.sides()[side]);
        let vertex = |corner: usize| Node::from(shape.vertices()[corners[corner]]);
        let across = if corners.len() == 2 { Node::z() } else { vertex(2) - vertex(0) };
        let (normal, origin) = ((vertex(1) - vertex(0)).cross(&across), vertex(0) * i32::from(self.order));
        let nodes = self.nodes();
        (0..nodes.len()).filter(|&node| (nodes[node] - origin).dot(&normal) == 0).collect()
    }

    /// The value of each node's shape function at a reference point. These interpolate the nodes' positions there.
    pub fn shape_functions(self, nodes: &[Node], point: Vector3<f64>) -> Vec<f64> {
        let at = |point: Vector3<f64>| -> Vec<Vec<f64>> {
            (0..self.shape.factors().len()).map(|factor| self.shape.barycentric(factor, point)).collect()
        };
        let (order, here) = (f64::from(self.order), at(point));
        if self.is_serendipity {
            return self.serendipity_shape_functions(&here);
        }
        // Silvester's product form of the Lagrange basis.
        let factor = |(own, here): (&f64, &f64)| {
            (0..(own * order).round() as u8).map(f64::from).map(|m| (order * here - m) / (m + 1.0)).product::<f64>()
        };
        let of_node =
            |node: &Node| at(node.cast() / order).iter().flatten().zip(here.iter().flatten()).map(factor).product();
        nodes.iter().map(of_node).collect()
    }

    /// The shape functions of a serendipity element: the straight element, plus each edge's departure from its chord,
    /// blended into the interior (Szabó and Babuška, "Finite Element Analysis", 1991). A face then depends on its own
    /// edges alone, so neighbours fit together.
    fn serendipity_shape_functions(self, here: &[Vec<f64>]) -> Vec<f64> {
        let (shape, order) = (self.shape, f64::from(self.order));
        let share = |vertex: usize, factor: usize| here[factor][shape.index_in(factor, vertex)];
        let linear = |vertex: usize, without: Option<usize>| -> f64 {
            (0..here.len()).filter(|&factor| Some(factor) != without).map(|factor| share(vertex, factor)).product()
        };
        let mut weights: Vec<f64> = (0..shape.vertices().len()).map(|vertex| linear(vertex, None)).collect();
        let fractions = || (1..self.order).map(|node| f64::from(node) / order);
        for (edge, own) in iproduct!(shape.edges(), fractions()) {
            let factor = shape.factor_between(edge[0], edge[1]).unwrap_or(0);
            let (from, to) = (share(edge[0], factor), share(edge[1], factor));
            let along = (1.0 + to - from) / 2.0;
            let lagrange: f64 =
                fractions().filter(|&other| other != own).map(|other| (along - other) / (own - other)).product();
            let weight = linear(edge[0], Some(factor)) * from * to / (own * (1.0 - own)) * lagrange;
            weights[edge[0]] -= weight * (1.0 - own);
            weights[edge[1]] -= weight * own;
            weights.push(weight);
        }
        weights
    }

    /// The kind's name in the plural, for messages.
    pub fn in_words(self) -> String {
        let shape = match self.shape {
            Shape::Point => "points",
            Shape::Line => "lines",
            Shape::Triangle => "triangles",
            Shape::Quadrilateral => "quadrilaterals",
            Shape::Tetrahedron => "tetrahedra",
            Shape::Hexahedron => "hexahedra",
            Shape::Prism => "prisms",
        };
        match (self.order, self.is_serendipity) {
            (1, _) => shape.into(),
            (order, true) => format!("serendipity {shape} of order {order}"),
            (order, false) => format!("{shape} of order {order}"),
        }
    }
}
