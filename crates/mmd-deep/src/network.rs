//! The deep kernel: k(x, y) = [(1 - e) gauss(phi(x), phi(y)) + e] gauss(x, y).

use burn::tensor::activation::{sigmoid, softplus};
use burn::tensor::{Device, Tensor, TensorData};
use ndarray::{Array2, ArrayView2, Axis, concatenate};
use nfsrd_core::sampling::Rng;
use nfsrd_core::{Error, Result};

const LAYERS: usize = 4;
/// The logit of e, then the logarithms of the widths on features and on inputs.
const SCALARS: usize = 3;
const FIRST_MIXTURE_LOGIT: f32 = -2.0;

/// The shape of phi. The parameters are one flat tensor, so that a step of Adam is a handful of
/// operations rather than a handful for each layer.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Network {
    inputs: usize,
    width: usize,
}

impl Network {
    pub fn for_dimension(inputs: usize) -> Self {
        Self { inputs, width: if inputs == 1 { 8 } else { (3 * inputs).clamp(32, 128) } }
    }

    fn fan_ins(self) -> impl Iterator<Item = usize> {
        (0..LAYERS).map(move |layer| if layer == 0 { self.inputs } else { self.width })
    }

    /// Random weights. They are drawn here because burn's generator is shared between threads.
    pub fn initial_parameters(self, rng: &mut Rng) -> Vec<f32> {
        let mut parameters = vec![FIRST_MIXTURE_LOGIT, 0.0, 0.0];
        for fan_in in self.fan_ins() {
            let scale = (2.0 / fan_in as f64).sqrt();
            parameters.extend((0..fan_in * self.width).map(|_| (scale * rng.normal()) as f32));
            parameters.extend((0..self.width).map(|_| (0.5 * rng.normal()) as f32));
        }
        parameters
    }

    /// Makes one output for each coordinate that grows with its size: as its square near zero, and
    /// in step with it further out. The given weights are kept faintly, so that all units can learn.
    pub fn fold(self, parameters: &mut [f32]) {
        const FAINT: f32 = 0.05;
        // With this bias, softplus passes a positive value on almost unchanged.
        const LIFT: f32 = 2.0;
        parameters[SCALARS..].iter_mut().for_each(|value| *value *= FAINT);
        let (width, folds) = (self.width, self.inputs.min(self.width / 2));
        let (first, later) = parameters[SCALARS..].split_at_mut((self.inputs + 1) * width);
        for (input, side) in (0..self.inputs).flat_map(|input| [(input, 0), (input, 1)]) {
            let unit = 2 * (input % folds) + side;
            first[input * width + unit] = [1.0, -1.0][side];
            first[self.inputs * width + unit] = -1.0;
            later[unit * width + unit / 2] = 1.0;
        }
        for (layer, weights) in later.chunks_mut((width + 1) * width).enumerate() {
            for unit in 0..folds {
                match layer {
                    0 => weights[width * width + unit] = LIFT,
                    _ => weights[unit * width + unit] = 1.0,
                }
            }
        }
    }

    pub fn set_widths(parameters: &mut [f32], on_features: f64, on_inputs: f64) {
        parameters[1..SCALARS].copy_from_slice(&[on_features.ln() as f32, on_inputs.ln() as f32]);
    }

    /// Multiplies every output of phi by `factor`.
    pub fn scale_outputs(self, parameters: &mut [f32], factor: f32) {
        let last_layer = parameters.iter_mut().rev().take((self.width + 1) * self.width);
        last_layer.for_each(|value| *value *= factor);
    }

    /// phi of each point: linear layers with softplus between them.
    pub fn features(self, parameters: &Tensor<1>, mut values: Tensor<2>) -> Tensor<2> {
        let mut start = SCALARS;
        let mut take = |rows: usize| {
            start += rows * self.width;
            parameters
                .clone()
                .narrow(0, start - rows * self.width, rows * self.width)
                .reshape([rows, self.width])
        };
        for (layer, fan_in) in self.fan_ins().enumerate() {
            if layer > 0 {
                values = softplus(values, 1.0);
            }
            values = values.matmul(take(fan_in)) + take(1);
        }
        values
    }

    /// The kernel between all pairs of `points`.
    pub fn kernel(self, parameters: &Tensor<1>, points: &Points) -> Tensor<2> {
        let scalar = |position: usize| parameters.clone().narrow(0, position, 1).reshape([1, 1]);
        let mixture = sigmoid(scalar(0));
        let features =
            self.features(parameters, points.values.clone()) * scalar(1).mul_scalar(-0.5).exp();
        let centred = features.clone() - features.mean_dim(0);
        let on_features = negative_squared_distances(centred.clone(), centred).exp();
        let on_inputs = (points.negative_squared_distances.clone() * scalar(2).neg().exp()).exp();
        (on_features * mixture.clone().neg().add_scalar(1.0) + mixture) * on_inputs
    }

    /// The same kernel once it is trained, as the terms of a [`Mixture`](crate::mixture::Mixture).
    pub fn terms(
        self,
        parameters: &[f32],
        points: &Array2<f64>,
        device: &Device,
    ) -> Result<Vec<(f64, Array2<f64>)>> {
        let [logit, on_features, on_inputs] =
            [0, 1, 2].map(|position| f64::from(parameters[position]));
        let features =
            self.features(&upload_parameters(parameters, device), upload(points.view(), device));
        let centred = download_matrix(features.clone() - features.mean_dim(0))?;
        let inputs = points * (-0.5 * on_inputs).exp();
        let both = concatenate![Axis(1), inputs, centred * (-0.5 * on_features).exp()];
        let mixture = 1.0 / (1.0 + (-logit).exp());
        Ok(vec![(mixture, inputs), (1.0 - mixture, both)])
    }
}

/// Points on a device, with what no training step changes.
pub(crate) struct Points {
    pub values: Tensor<2>,
    negative_squared_distances: Tensor<2>,
}

impl Points {
    pub fn new(points: ArrayView2<'_, f64>, device: &Device) -> Self {
        let values = upload(points, device);
        Self {
            negative_squared_distances: negative_squared_distances(values.clone(), values.clone()),
            values,
        }
    }
}

pub(crate) fn negative_squared_distances(rows: Tensor<2>, columns: Tensor<2>) -> Tensor<2> {
    let [down, across] = [&rows, &columns].map(|points| points.clone().square().sum_dim(1));
    let products = rows.mul_scalar(2.0).matmul(columns.transpose());
    // Rounding can leave a positive value, which a narrow kernel would blow up.
    (products - down - across.transpose()).clamp_max(0.0)
}

/// The gradient of a function of the parameters that gives one number.
pub(crate) fn gradient(
    parameters: &Tensor<1>,
    of: impl FnOnce(&Tensor<1>) -> Tensor<1>,
) -> Tensor<1> {
    let tracked = parameters.clone().autodiff().require_grad();
    tracked.grad(&of(&tracked).backward()).unwrap_or_else(|| parameters.zeros_like())
}

pub(crate) fn upload(values: ArrayView2<'_, f64>, device: &Device) -> Tensor<2> {
    let floats: Vec<f32> = values.iter().map(|&value| value as f32).collect();
    Tensor::from_data(TensorData::new(floats, [values.nrows(), values.ncols()]), device)
}

pub(crate) fn upload_parameters(parameters: &[f32], device: &Device) -> Tensor<1> {
    Tensor::from_data(TensorData::new(parameters.to_vec(), [parameters.len()]), device)
}

pub(crate) fn download<const D: usize>(tensor: Tensor<D>) -> Result<Vec<f32>> {
    tensor.try_into_vec_as().map_err(|error| {
        Error::Unavailable(format!("the device failed ({error}); use the cpu device"))
    })
}

pub(crate) fn download_matrix(tensor: Tensor<2>) -> Result<Array2<f64>> {
    let [rows, columns] = tensor.dims();
    let values = download(tensor)?;
    Ok(Array2::from_shape_fn((rows, columns), |(row, column)| {
        f64::from(values[row * columns + column])
    }))
}
